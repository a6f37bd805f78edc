/** The build makes these imports work: see scripts/build-web.js. */
declare module '*.s' {
  const text: string;
  export default text;
}
declare module '*.css';
