/** Numbers that are only ever added to. */
export class Growing {
  data = new Float64Array(256);
  length = 0;

  /** Room for so many numbers; returns where it starts. */
  reserve(length: number): number {
    if (this.length + length > this.data.length) {
      const larger = new Float64Array(2 * (this.length + length));
      larger.set(this.data);
      this.data = larger;
    }
    this.length += length;
    return this.length - length;
  }

  add(numbers: ArrayLike<number>): number {
    const at = this.reserve(numbers.length);
    this.data.set(numbers, at);
    return at;
  }
}
