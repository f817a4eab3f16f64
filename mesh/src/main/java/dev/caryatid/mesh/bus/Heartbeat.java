package dev.caryatid.mesh.bus;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Shows the members that this process is alive, and has the roster drop those that are not.
 *
 * <p>Both jobs have a platform thread, so that they go on while modules keep every carrier busy.
 * The first sends the heartbeats and measures each link's silence, and waits for no virtual thread.
 * The second acts on that. It is apart because it logs and takes the roster's lock, and either can
 * mean waiting for a virtual thread. Both end once the roster is closed.
 */
final class Heartbeat {
  /** A tenth of the silence that gets a member dropped. */
  private static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  private final Exchange exchange;
  private final Roster roster;
  private final Thread sender;
  private final Thread watchdog;

  Heartbeat(Exchange exchange, Roster roster) {
    this.exchange = exchange;
    this.roster = roster;
    String name = "caryatid " + exchange.context.id();
    sender = Thread.ofPlatform().daemon().name(name + " heartbeat").unstarted(this::send);
    watchdog = Thread.ofPlatform().daemon().name(name + " watchdog").unstarted(this::watch);
  }

  void start() {
    watchdog.start();
    sender.start();
  }

  private void send() {
    for (long last = System.nanoTime(); !roster.isClosed(); LockSupport.parkNanos(TICK_NANOS)) {
      // After a pause of this process's own, the silence is not the members'.
      boolean paused = System.nanoTime() - last > Roster.SILENCE_NANOS / 2;
      last = System.nanoTime();
      Exchange.log.survive("sending heartbeats", () -> tickAll(paused));
      LockSupport.unpark(watchdog);
    }
  }

  private void tickAll(boolean paused) {
    for (Roster.Entry entry : roster.entries()) {
      Exchange.log.survive("a heartbeat", () -> entry.member().link.tick(paused));
    }
  }

  private void watch() {
    for (; !roster.isClosed(); LockSupport.parkNanos(2 * TICK_NANOS)) {
      Exchange.log.survive("checking the members", this::checkAll);
    }
  }

  private void checkAll() {
    for (Roster.Entry entry : roster.entries()) {
      Exchange.log.survive("checking a member", () -> roster.check(entry.member()));
    }
    exchange.logOverflow();
    roster.expire();
  }
}
