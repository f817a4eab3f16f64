package dev.caryatid.benchmarks;

import java.time.Duration;

/** One party to a contest, in processes of its own that are idle between rounds. */
interface Side extends AutoCloseable {
  /** Works for about so long, and returns the operations completed in a second. */
  double rate(Duration round) throws Exception;

  @Override
  void close();
}
