package dev.caryatid.process.delivery;

import org.jspecify.annotations.Nullable;

/** A request whose caller is in this process. */
public interface Awaited {
  /** Returns the thread that is blocked until the answer, if one is. */
  @Nullable Thread waiter();

  /** Returns the {@link System#nanoTime} at which it was made. */
  long since();
}
