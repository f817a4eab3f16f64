package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Request;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.process.watch.Snapshot;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Explains waits: follows each from receiver to receiver, to the one that waits on no other. */
public final class Stalls {
  /** Shorter waits come and go between two looks at the console. */
  private static final long WORTH_SHOWING = TimeUnit.MILLISECONDS.toNanos(500);

  /** With {@link #MAX_FRAME}, bounds the size of a snapshot. */
  private static final int MAX_SHOWN = 100;

  private static final int MAX_FRAME = 300;

  /** Somebody's wait on a receiver, whose work is done by {@code server} if that is known. */
  private record Edge(
      String who, Receiver on, @Nullable Thread server, long since, Supplier<String> text) {}

  private final Map<Thread, Edge> edges = new HashMap<>();

  Stalls(Collection<Wait> waits, Map<Thread, WorkerPool.Worker> workers) {
    for (Wait wait : waits) {
      edges.put(
          wait.thread,
          new Edge(wait.who(), wait.mailbox, wait.mailbox.consumer(), wait.since, wait::toString));
    }
    workers.forEach(
        (thread, worker) -> {
          Request request = worker.request;
          Thread caller = request instanceof Awaited awaited ? awaited.waiter() : null;
          if (caller != null && request instanceof Awaited awaited) {
            String who =
                caller.getName().replaceFirst("^(.*) (subscriber|handler|task)$|^.*", "$1");
            String name = "module " + (who.isEmpty() ? "main" : who);
            edges.put(
                caller,
                new Edge(
                    name,
                    worker.pool(),
                    thread,
                    awaited.since(),
                    () ->
                        "%s waits for %s to answer %s"
                            .formatted(name, worker.pool(), Topics.quote(request.topic()))));
          }
        });
  }

  /** Returns the waits that have lasted half a second, the longest first. */
  public List<Snapshot.Wait> longest() {
    long now = System.nanoTime();
    return edges.values().stream()
        .filter(edge -> now - edge.since >= WORTH_SHOWING)
        .sorted(Comparator.comparingLong(edge -> edge.since - now))
        .limit(MAX_SHOWN)
        .map(
            edge ->
                new Snapshot.Wait(
                    edge.who,
                    edge.on.module,
                    edge.text.get(),
                    (now - edge.since) / 1e9,
                    last(edge).on.module,
                    cause(edge)))
        .toList();
  }

  /** Returns what is behind a thread's wait. */
  String causeFor(Thread thread) {
    Edge edge = edges.get(thread);
    return edge == null ? "over" : cause(edge);
  }

  private Edge last(Edge first) {
    Edge edge = first;
    // Bounded, as the waits may form a cycle.
    for (int steps = edges.size(); steps > 0; steps--) {
      edge = edges.getOrDefault(edge.server, edge);
    }
    return edge;
  }

  private String cause(Edge first) {
    Edge last = last(first);
    String place =
        last.server == null
            ? ""
            : Arrays.stream(last.server.getStackTrace())
                .filter(
                    frame ->
                        !frame
                            .getClassName()
                            .matches("(java|jdk|sun|dev\\.caryatid\\.process)\\..*"))
                .findFirst()
                .map(
                    frame ->
                        " at "
                            + Objects.requireNonNullElse(frame.getFileName(), frame.getClassName())
                            + ":"
                            + frame.getLineNumber())
                .orElse("");
    return last.on
        + (last.on.needsTask() ? ", whose reader is not reading" : ", which is busy")
        + Topics.escape(place, MAX_FRAME);
  }
}
