export type WriteMissPolicy = 'allocate' | 'no-allocate';

/** Whom the caches follow where the application note UT699-AN-07 and GRLIB's RTL differ. */
export type CacheRules = 'note' | 'rtl';

/** The three things on which the note and the RTL differ. */
export interface DisputedBehaviour {
  readonly writeMiss: WriteMissPolicy;
  /** A diagnostic access to the instruction cache while it is on raises data_access_exception. */
  readonly guardsIcacheDiagnostics: boolean;
  /** A store to ASI 0x10 flushes the data cache as well as the instruction cache. */
  readonly asi10FlushesDcache: boolean;
}

/** How the L1 caches of one LEON3 differ from another's. All have two ways of 4 KiB. */
export interface CacheModel extends DisputedBehaviour {
  readonly rules: CacheRules;
  /** Tags and data have parity, with its test bits and counters in the CCR. */
  readonly hasParity: boolean;
}

const BY_RULES: Readonly<Record<CacheRules, DisputedBehaviour>> = {
  note: { writeMiss: 'allocate', guardsIcacheDiagnostics: true, asi10FlushesDcache: false },
  rtl: { writeMiss: 'no-allocate', guardsIcacheDiagnostics: false, asi10FlushesDcache: true },
};

export const UT699_CACHES: CacheModel = { ...BY_RULES.note, rules: 'note', hasParity: true };

export const LEON3_CACHES: CacheModel = { ...BY_RULES.rtl, rules: 'rtl', hasParity: false };

/** A chip's caches under the user's options. `writeMiss` wins over `cacheRules`. */
export function chosenCaches(
  model: CacheModel,
  { cacheRules = model.rules, writeMiss }: { cacheRules?: CacheRules; writeMiss?: WriteMissPolicy },
): CacheModel {
  const behaviour = BY_RULES[cacheRules];
  return { ...model, ...behaviour, rules: cacheRules, writeMiss: writeMiss ?? behaviour.writeMiss };
}
