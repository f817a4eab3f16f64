package dev.caryatid.p2p.calls;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/** Turns the ways a wait can end into peer exceptions. */
public final class Waits {
  private static final long MAX_NANOS = TimeUnit.DAYS.toNanos(3650);

  private Waits() {}

  /** Returns the {@link System#nanoTime} at which a timeout ends. */
  public static long deadline(Duration timeout) {
    return System.nanoTime() + Math.clamp(TimeUnit.NANOSECONDS.convert(timeout), 0, MAX_NANOS);
  }

  /** Returns the time until a deadline, or zero. */
  public static Duration until(long deadline) {
    return Duration.ofNanos(Math.max(0, deadline - System.nanoTime()));
  }

  /** Waits for a result. */
  public static <T> T get(Future<T> future, long deadline, Supplier<PeerException> timeout) {
    try {
      return future.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      throw interrupted(e);
    } catch (TimeoutException e) {
      throw timeout.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof PeerException cause
          ? again(cause)
          : new PeerException(Kind.UNREACHABLE, String.valueOf(e.getCause()), e.getCause());
    }
  }

  /** Returns another thread's failure with this thread's stack. */
  public static PeerException again(PeerException failure) {
    return new PeerException(
        failure.kind(), String.valueOf(failure.getMessage()), failure.getCause());
  }

  /** Restores the interrupt flag, and returns the failure to throw. */
  public static PeerException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new PeerException(Kind.INTERRUPTED, "interrupted", cause);
  }
}
