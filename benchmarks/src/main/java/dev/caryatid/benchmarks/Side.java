package dev.caryatid.benchmarks;

import java.time.Duration;

/** One party to a contest, in processes of its own that are idle between rounds. */
interface Side extends AutoCloseable {
  /** Works for about so long, and returns the operations completed in a second. */
  double rate(Duration round, int inFlight) throws Exception;

  /** Returns the CPU time that its processes have used so far, or zero if that is not known. */
  default Duration cpu() {
    return Duration.ZERO;
  }

  /** Returns whether it has no compiler to warm up. */
  default boolean isNative() {
    return false;
  }

  @Override
  void close();
}
