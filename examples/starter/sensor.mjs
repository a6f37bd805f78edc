// A thermometer and a heater on one small mass. src/board.h has the program's view of them.
const TEMPERATURE = 0;
const HEATER = 4;
const STEPS_A_SECOND = 10;

const read = ({ state }, offset) => (offset === TEMPERATURE ? Math.round(100 * state.degrees) : state.power);

export default {
  name: 'sensor',
  address: 0x20000000,
  size: 8,
  // All that changes is kept here, so that checkpoints and campaigns carry it.
  state: { degrees: 18, ambient: 10, power: 0 },
  read,
  peek: read,
  write({ state }, offset, value) {
    if (offset === HEATER) state.power = Math.min(value, 100);
  },
  // Half a step out of phase with the program, so that the two never race.
  reset: ({ schedule, clockHz }) => schedule('step', clockHz / STEPS_A_SECOND / 2),
  events: {
    step({ state, schedule, clockHz }) {
      state.degrees += (state.power / 20 - (state.degrees - state.ambient) / 10) / STEPS_A_SECOND;
      schedule('step', clockHz / STEPS_A_SECOND);
    },
  },
};
