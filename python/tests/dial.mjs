export default { name: 'dial', address: 0x20000000, size: 4, state: { at: 1 }, peek: ({ state }) => state.at };
