/** State that lives outside the components, and tells them when it has changed. */
export class Changing {
  private readonly listeners = new Set<() => void>();

  /** Returns the way to stop listening. */
  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  protected changed() {
    this.listeners.forEach((listener) => listener());
  }
}
