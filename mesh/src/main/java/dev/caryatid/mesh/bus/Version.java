package dev.caryatid.mesh.bus;

/** A version of the protocol. A session keeps the one that it began with. */
enum Version {
  /** What release 0.1.0 speaks. */
  V1(1),

  /** Adds headers, gathers and the details of failures, in frames that can be skipped. */
  V2(2);

  final int number;

  Version(int number) {
    this.number = number;
  }
}
