import { transferKind } from '../../../core/observers/transfers.js';
import { Mode } from '../../codegen/mode.js';
import type { I32 } from '../../../wasm/expressions.js';
import { call } from '../../../wasm/function.js';
import type { Step } from '../region.js';
import type { Emitter } from './emitter.js';

/** Tells observers that the instruction at `from` has taken control to `to`, if they care. */
export function notifyTransfer(e: Emitter, from: number, slot: Step | undefined, to: I32): void {
  if (!e.has(Mode.NotifiesTransfers)) return;
  const { reader, target, imported } = e.context;
  const instruction = target.reference.decoded(from, reader.word(from));
  const isSequential = slot !== undefined && to === ((from + 8) | 0);
  const kind = transferKind(target.cpu.hooks, instruction, slot?.instruction, from, isSequential);
  if (kind === undefined) return;
  e.publish();
  e.f.do(call(imported.transfer, kind, from, to));
}
