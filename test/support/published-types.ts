import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT, scratchFolder } from './cli.js';

export interface PublishedTypes {
  /** Each export, and as `Type.member` each member of an exported type or of an interface that one leads to. */
  readonly names: string[];
  /** Classes that are no export, each with the way to it. */
  readonly leakedClasses: string[];
  readonly errors: string[];
}

const isPublic = ({ valueDeclaration: declaration }: ts.Symbol) =>
  !declaration || !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);

/** Emits the declarations as the build does, and follows them from the exports, as a user's editor can. */
export function publishedTypes(): PublishedTypes {
  const folder = scratchFolder();
  const flags = ['--project', 'scripts/tsconfig.types.json', '--outDir', folder];
  execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags], { cwd: ROOT });
  const index = join(folder, 'index.d.ts');
  const options = { module: ts.ModuleKind.NodeNext, strict: true, skipDefaultLibCheck: true, types: [] };
  const program = ts.createProgram([index], options);
  const checker = program.getTypeChecker();
  const isOurs = (symbol: ts.Symbol | undefined) =>
    symbol?.declarations?.some((declaration) => declaration.getSourceFile().fileName.startsWith(folder));
  const membersOf = (type: ts.Type) => type.getProperties().filter((member) => isOurs(member) && isPublic(member));

  const aliases = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(index)));
  const exported = new Map(aliases.map((alias) => [checker.getAliasedSymbol(alias), alias.name]));
  const names = new Set(exported.values());
  const leakedClasses: string[] = [];
  const seen = new Set<ts.Type>();

  function follow(type: ts.Type, way: string) {
    if (seen.has(type)) return;
    seen.add(type);
    const { symbol } = type;
    if (symbol?.flags & ts.SymbolFlags.Class && isOurs(symbol) && !exported.has(symbol)) {
      leakedClasses.push(`${symbol.name}, by ${way}`);
      return;
    }
    const parts = [
      ...(type.isUnionOrIntersection() ? type.types : []),
      ...(type.aliasTypeArguments ?? []),
      ...checker.getTypeArguments(type as ts.TypeReference),
      ...[...type.getCallSignatures(), ...type.getConstructSignatures()].flatMap((signature) => [
        signature.getReturnType(),
        ...signature.parameters.map((parameter) => checker.getTypeOfSymbol(parameter)),
      ]),
    ];
    const isNamed = symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
    const name = exported.get(type.aliasSymbol ?? symbol) ?? (isNamed && isOurs(symbol) ? symbol.name : way);
    for (const part of parts) follow(part, name);
    for (const member of membersOf(type)) {
      if (member.name !== 'prototype') names.add(`${name}.${member.name}`);
      follow(checker.getTypeOfSymbol(member), `${name}.${member.name}`);
    }
  }

  for (const [symbol, name] of exported) {
    if (symbol.flags & ts.SymbolFlags.Type) follow(checker.getDeclaredTypeOfSymbol(symbol), name);
    if (symbol.flags & ts.SymbolFlags.Value) follow(checker.getTypeOfSymbol(symbol), name);
  }
  const errors = ts.getPreEmitDiagnostics(program).map(({ file, messageText }) => {
    return `${file?.fileName.slice(folder.length)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
  });
  return { names: [...names], leakedClasses, errors };
}
