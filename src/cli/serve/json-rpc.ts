/** JSON-RPC 2.0, a message to a line. It knows nothing of machines. */
import { quote } from '../../text/input-error.js';

export enum ErrorCode {
  ParseError = -32700,
  InvalidRequest = -32600,
  MethodNotFound = -32601,
  InvalidParams = -32602,
  InternalError = -32603,
}

export interface RpcError {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

export interface Method {
  /** In the order in which a request may also give them as a list. */
  readonly parameters: readonly string[];
  run(parameters: Record<string, unknown>): unknown;
}

type Id = string | number | null;
type Reply = { readonly jsonrpc: '2.0'; readonly id: Id } & (
  { readonly result: unknown } | { readonly error: RpcError }
);

function failed(id: Id, code: number, message: string): Reply {
  return { jsonrpc: '2.0', id, error: { code, message } };
}

/** The reply to a line that could not be read as a request at all. */
export function unreadable(problem: string): string {
  return JSON.stringify(failed(null, ErrorCode.ParseError, problem));
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export class RpcServer {
  constructor(
    private readonly methods: ReadonlyMap<string, Method>,
    /** Turns whatever a method throws into the error of its reply. */
    private readonly errorOf: (thrown: unknown) => RpcError,
  ) {}

  /** The line to send back, or undefined if there is none. Requests are done one after the other. */
  async answer(line: string): Promise<string | undefined> {
    if (line.trim() === '') return undefined;
    let message: unknown;
    try {
      message = JSON.parse(line);
    } catch {
      return unreadable(`${quote(line)} is not JSON; write each request on one line`);
    }
    const isBatch = Array.isArray(message) && message.length > 0;
    const replies: Reply[] = [];
    for (const request of isBatch ? (message as unknown[]) : [message]) {
      const reply = await this.replyTo(request);
      if (reply) replies.push(reply);
    }
    return replies.length === 0 ? undefined : JSON.stringify(isBatch ? replies : replies[0]);
  }

  private async replyTo(request: unknown): Promise<Reply | undefined> {
    if (!isObject(request)) return failed(null, ErrorCode.InvalidRequest, 'a request must be an object');
    const { jsonrpc, id = null, method, params = {} } = request;
    if (id !== null && typeof id !== 'string' && typeof id !== 'number') {
      return failed(null, ErrorCode.InvalidRequest, "a request's id must be a string or a number");
    }
    const invalid = (problem: string): Reply => failed(id, ErrorCode.InvalidRequest, problem);
    if (jsonrpc !== '2.0') return invalid('a request must have "jsonrpc": "2.0"');
    if (typeof method !== 'string') return invalid("a request's method must be a string");
    if (typeof params !== 'object') return invalid("a request's params must be an object or a list");
    const reply = await this.call(id, method, params ?? {});
    // A request without an id is a notification, which gets no reply.
    return 'id' in request ? reply : undefined;
  }

  private async call(id: Id, name: string, params: object): Promise<Reply> {
    const method = this.methods.get(name);
    if (!method) {
      const choices = [...this.methods.keys()].join(', ');
      return failed(id, ErrorCode.MethodNotFound, `there is no method ${quote(name)}; choose from ${choices}`);
    }
    const { parameters } = method;
    const given = Array.isArray(params)
      ? params.map((value, index): [string, unknown] => [parameters.at(index) ?? `#${index + 1}`, value])
      : Object.entries(params);
    const unknown = given.find(([key]) => !parameters.includes(key));
    if (unknown) {
      const hint = `it takes ${parameters.join(', ') || 'none'}`;
      return failed(id, ErrorCode.InvalidParams, `${name} has no parameter ${quote(unknown[0])}; ${hint}`);
    }
    try {
      return { jsonrpc: '2.0', id, result: (await method.run(Object.fromEntries(given))) ?? null };
    } catch (error) {
      return { jsonrpc: '2.0', id, error: this.errorOf(error) };
    }
  }
}
