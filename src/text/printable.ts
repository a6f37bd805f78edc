// eslint-disable-next-line no-control-regex -- control characters are what this is about
const CONTROLS = /[\x00-\x1f\x7f-\x9f\u2028\u2029]/g;

/** Text from a file, safe for one line of a terminal: control characters become escapes such as `\x1b`. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
