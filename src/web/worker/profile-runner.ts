import { CacheAnalyser, Profiler, conflictsHtml, flameGraphSvg, heatMapSvg } from '../../index.js';
import type { AnalysisView, Focus } from '../protocol.js';
import { Replica } from './replica.js';
import type { Session } from './session.js';

type Drawings = Pick<AnalysisView, 'heatMap' | 'flameGraph' | 'conflicts'>;

/** The profile and the cache analysis of the run so far. */
export class ProfileRunner {
  private readonly replica: Replica;
  private tools: { profiler: Profiler; caches: CacheAnalyser | undefined } | undefined;

  constructor(private readonly session: Session) {
    this.replica = new Replica(session);
  }

  get progress(): number {
    return this.replica.machine.cycles / (this.session.machine.cycles + 1);
  }

  /** One slice of work, and the drawings if that was the last. */
  catchUp({ panel, cache }: Focus): Drawings | undefined {
    const { replica, session } = this;
    const { machine } = replica;
    if (!this.tools || replica.hasStrayed || machine.cycles > session.machine.cycles) {
      this.tools?.profiler.detach();
      this.tools?.caches?.detach();
      replica.rewind(session.start);
      const caches = machine.caches?.holdsContents ? new CacheAnalyser(machine) : undefined;
      this.tools = { profiler: new Profiler(machine), caches };
    }
    if (!replica.approach(session.machine.cycles)) return undefined;

    const findings = this.tools.caches?.result();
    if (panel === 'caches') return { heatMap: findings && heatMapSvg(findings, cache) };
    return {
      flameGraph: flameGraphSvg(this.tools.profiler.result()),
      conflicts: findings ? conflictsHtml(findings, 'dcache') + conflictsHtml(findings, 'icache') : '',
    };
  }
}
