package dev.caryatid.process.spi;

import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Who is sending a message, and how long they will wait for room. Immutable. */
public final class Patience {
  private final String who;
  private final boolean timed;
  private final long deadline;
  private final @Nullable BooleanSupplier elsewhere;

  private Patience(String who, boolean timed, long deadline, @Nullable BooleanSupplier elsewhere) {
    this.who = who;
    this.timed = timed;
    this.deadline = deadline;
    this.elsewhere = elsewhere;
  }

  /** Waits without limit. {@code who} is for logs, such as {@code module orders}. */
  public static Patience endless(String who) {
    return new Patience(who, false, 0, null);
  }

  /** Returns patience that ends {@code timeout} from now. */
  public Patience upTo(Duration timeout) {
    return new Patience(who, true, System.nanoTime() + timeout.toNanos(), elsewhere);
  }

  /**
   * Returns patience whose wait also ends when {@code elsewhere}, called now and then on the
   * waiting thread, has found the message another place and returns true.
   */
  public Patience orElse(BooleanSupplier elsewhere) {
    return new Patience(who, timed, deadline, elsewhere);
  }

  /** Returns who is waiting. */
  public String who() {
    return who;
  }

  /** Returns the time left: zero or less when it is over, the greatest long if it has no end. */
  public long remainingNanos() {
    return timed ? deadline - System.nanoTime() : Long.MAX_VALUE;
  }

  /** Returns what {@link #orElse} set. */
  public @Nullable BooleanSupplier elsewhere() {
    return elsewhere;
  }
}
