import type { CpuModel } from '../core/iu/model.js';
import { Psr } from '../core/iu/psr.js';
import type { BoardOptions } from './options.js';

const ASR17_FPU = 3 << 10;

/** An integer unit as the board has wired it. Without an FPU, PSR.EF stays 0 and every FP instruction traps. */
export function fittedCpu(model: CpuModel, { fpu = true, flushTraps = model.flushIsIllegal }: BoardOptions): CpuModel {
  const wired = { ...model, flushIsIllegal: flushTraps };
  if (fpu) return wired;
  return { ...wired, writablePsr: model.writablePsr & ~Psr.EF, asr17: model.asr17 && model.asr17 & ~ASR17_FPU };
}
