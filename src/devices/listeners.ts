/** Those who hear of an event. One that is added or removed while they are being told counts from the next time. */
export class Listeners<Arguments extends unknown[]> {
  private all: readonly ((...values: Arguments) => void)[] = [];

  get any(): boolean {
    return this.all.length > 0;
  }

  /** Returns a function that removes the listener. */
  add(listener: (...values: Arguments) => void): () => void {
    this.all = [...this.all, listener];
    return () => void (this.all = this.all.filter((other) => other !== listener));
  }

  notify(...values: Arguments): void {
    for (const listener of this.all) listener(...values);
  }
}
