// An instrument at the far end of a SpaceWire link. docs/guide/links.md explains it.
//     radsparc run --device examples/thermometer.mjs examples/thermometer.s
export default function (machine) {
  machine.link('spw0').attach({
    state: { degrees: 20 },
    start: ({ schedule }) => schedule('warm', '1ms'),
    events: {
      warm({ state, schedule }) {
        state.degrees++;
        schedule('warm', '1ms');
      },
    },
    // A request has our address, a protocol and the asker's address. A reading takes 2 ms.
    receive({ state, send }, { bytes: [, protocol, asker] }) {
      send([asker, protocol, state.degrees], { after: '2ms' });
    },
  });
}
