package dev.caryatid.process.delivery;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/**
 * One timer for many short waits. A virtual thread's timed park wakes the JDK's timer thread, which
 * costs more than hundreds of messages do, and under back-pressure nearly none of them runs out.
 *
 * <p>The alarm lowers its flag and then rings. So a waiter that could be woken before it called
 * {@link #set} is woken by this ring or by the next.
 */
final class Alarm {
  private final AtomicBoolean pending = new AtomicBoolean();
  private final long nanos;
  private final Runnable ring;

  Alarm(long nanos, Runnable ring) {
    this.nanos = nanos;
    this.ring = ring;
  }

  /** Returns whether it will ring within its time, which it cannot if no thread starts. */
  boolean set() {
    if (pending.get() || !pending.compareAndSet(false, true)) {
      return true;
    }
    try {
      Thread.ofVirtual().inheritInheritableThreadLocals(false).start(this::await);
      return true;
    } catch (Throwable noThread) {
      sound();
      return false;
    }
  }

  private void await() {
    try {
      LockSupport.parkNanos(nanos);
    } finally {
      sound();
    }
  }

  private void sound() {
    pending.set(false);
    ring.run();
  }
}
