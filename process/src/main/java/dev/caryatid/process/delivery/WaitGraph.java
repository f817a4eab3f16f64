package dev.caryatid.process.delivery;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.spi.Request;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds cycles among blocked threads. A publisher waits on the consumer of a full mailbox, and a
 * caller waits on the worker that runs its request. The search goes backwards from the thread that
 * asks, because a worker knows its caller, which leaves requests with nothing to register.
 *
 * <p>The monitor guards the waits, so that of the publishes which form a cycle exactly one sees it.
 * Workers' requests are read without it: a thread in a cycle is blocked, so its request holds
 * still.
 */
final class WaitGraph {
  /** The worker threads that are alive. */
  final Map<Thread, WorkerPool.Worker> workers = new ConcurrentHashMap<>();

  private final Map<Mailbox, Set<Wait>> waits = new HashMap<>();

  /**
   * Records a wait and returns null, or describes the cycle it closes. It is then left out, so that
   * no other publish of that cycle fails.
   */
  synchronized @Nullable String enterUnlessCycle(Wait wait) {
    Thread consumer = wait.mailbox.consumer();
    Deque<String> steps = new ArrayDeque<>();
    if (consumer != null
        && wait.isStuckOnConsumer()
        && waitsOn(consumer, wait.thread, new HashSet<>(), steps)) {
      remove(wait);
      steps.addFirst(wait.toString());
      return String.join("; ", steps);
    }
    waits.computeIfAbsent(wait.mailbox, mailbox -> new HashSet<>()).add(wait);
    return null;
  }

  synchronized void remove(Wait wait) {
    Set<Wait> onMailbox = waits.get(wait.mailbox);
    if (onMailbox != null && onMailbox.remove(wait) && onMailbox.isEmpty()) {
      waits.remove(wait.mailbox);
    }
  }

  /** Returns whether {@code from} waits on {@code to}, and adds the steps between them in order. */
  private boolean waitsOn(Thread from, Thread to, Set<Thread> seen, Deque<String> steps) {
    if (from.equals(to)) {
      return true;
    }
    if (!seen.add(to)) {
      return false;
    }
    WorkerPool.Worker worker = workers.get(to);
    Request request = worker == null ? null : worker.request;
    if (worker != null && request instanceof Awaited awaited) {
      Thread caller = awaited.waiter();
      if (caller != null && waitsOn(from, caller, seen, steps)) {
        steps.addLast("that waits for " + worker.pool() + " to answer " + quote(request.topic()));
        return true;
      }
    }
    for (Map.Entry<Mailbox, Set<Wait>> entry : waits.entrySet()) {
      if (to.equals(entry.getKey().consumer())) {
        for (Wait wait : entry.getValue()) {
          if (wait.isStuckOnConsumer() && waitsOn(from, wait.thread, seen, steps)) {
            steps.addLast(wait.toString());
            return true;
          }
        }
      }
    }
    return false;
  }

  synchronized List<Wait> all() {
    return waits.values().stream().flatMap(Set::stream).toList();
  }
}
