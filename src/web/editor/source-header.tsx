import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { originalOf } from '../page/drafts.js';
import { IconButton } from '../page/icons.js';
import { forgetExecutable, restart } from '../page/programs.js';
import { deleteSource, downloadSource, edit, newSource, renameSource, selectLastSource } from '../page/sources.js';
import { editorText, isEdited, loaded } from '../page/store.js';

function NameField({ name, onDone }: { name: string; onDone(): void }): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => field.current!.select(), []);
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === 'Escape') field.current!.value = name;
    if (key === 'Enter' || key === 'Escape') field.current!.blur();
  };
  const onBlur = (): void => {
    if (loaded.value.name === name) renameSource(field.current!.value);
    onDone();
  };
  return (
    <input
      class="title"
      aria-label="New name"
      defaultValue={name}
      spellcheck={false}
      ref={field}
      onKeyDown={onKeyDown}
      onBlur={onBlur}
    />
  );
}

function ExecutableHeader({ name }: { name: string }): JSX.Element {
  const close = (): void => {
    selectLastSource();
    forgetExecutable(name);
  };
  return (
    <header>
      <h2>Executable</h2>
      <span class="title dim">{name}</span>
      <span class="group">
        <IconButton icon="add" label="New source" onClick={newSource} />
        <IconButton icon="close" label="Close the executable" onClick={close} />
      </span>
    </header>
  );
}

/** Names the loaded program, and has the commands that act on its file. */
export function SourceHeader(): JSX.Element {
  const [isRenaming, setRenaming] = useState(false);
  const { kind, name } = loaded.value;
  if (kind === 'executable') return <ExecutableHeader name={name} />;
  const original = originalOf(name);
  return (
    <header>
      <h2>Source</h2>
      {isRenaming ? (
        <NameField name={name} onDone={() => setRenaming(false)} />
      ) : (
        <span class="title dim" title={name}>
          {name}
        </span>
      )}
      <span class="group">
        {original !== undefined && original !== editorText.value && (
          <button onClick={() => edit(original)}>Revert</button>
        )}
        {isEdited.value && <button onClick={restart}>Assemble</button>}
        <IconButton icon="add" label="New source" onClick={newSource} />
        <IconButton icon="rename" label="Rename" onClick={() => setRenaming(true)} />
        <IconButton icon="download" label="Download" onClick={downloadSource} />
        {original === undefined && <IconButton icon="delete" label="Delete" onClick={deleteSource} />}
      </span>
    </header>
  );
}
