import { InputError } from '../../formats/input-error.js';
import type { SisSession } from './session.js';

export async function serveGdb(session: SisSession, port = session.flags.gdbPort): Promise<void> {
  throw new InputError(`GDB cannot be served on port ${port} yet`);
}
