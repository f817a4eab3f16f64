package dev.caryatid.process.routing;

import dev.caryatid.process.delivery.WorkerPool;
import dev.caryatid.process.spi.Bus.Registration;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.topic.MemberSet;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A process's handlers. Finds the most specific pattern for a topic, and its least busy replica.
 * The monitor orders changes; lookups take no lock, and a change outdates their cache last.
 */
final class HandlerTable {
  private record Replicas(String pattern, MemberSet<WorkerPool<?>> pools, AtomicInteger turn) {
    /** Takes turns among equals, and passes over those that are closing. */
    @Nullable WorkerPool<?> leastBusy() {
      List<WorkerPool<?>> all = pools.snapshot();
      int first = all.size() > 1 ? Math.floorMod(turn.getAndIncrement(), all.size()) : 0;
      WorkerPool<?> best = null;
      for (int i = 0; i < all.size(); i++) {
        WorkerPool<?> pool = all.get((first + i) % all.size());
        if (!pool.isClosed() && (best == null || pool.load() < best.load())) {
          best = pool;
        }
      }
      return best;
    }
  }

  private static final Comparator<Replicas> MOST_SPECIFIC_FIRST =
      Comparator.comparing(Replicas::pattern, Topics.MOST_SPECIFIC_FIRST);

  private final TopicTrie<Replicas> patterns = new TopicTrie<>();
  private final TopicCache<Optional<Replicas>> best =
      new TopicCache<>(topic -> patterns.match(topic).stream().min(MOST_SPECIFIC_FIRST));

  synchronized Registration add(WorkerPool<?> pool) {
    Replicas known = patterns.get(pool.pattern());
    Replicas replicas =
        known != null
            ? known
            : new Replicas(pool.pattern(), new MemberSet<>(), new AtomicInteger());
    pool.standIn(replicas::leastBusy);
    replicas.pools.add(pool);
    patterns.put(pool.pattern(), replicas);
    best.invalidate();
    return () -> remove(replicas, pool);
  }

  private synchronized void remove(Replicas replicas, WorkerPool<?> pool) {
    if (replicas.pools.remove(pool)) {
      patterns.remove(replicas.pattern);
      best.invalidate();
    }
  }

  /** Returns a closing handler only if it has no replica, so that it can turn the request away. */
  @Nullable WorkerPool<?> find(String topic) {
    Replicas replicas = best.get(topic).orElse(null);
    if (replicas == null) {
      return null;
    }
    WorkerPool<?> open = replicas.leastBusy();
    return open != null ? open : replicas.pools.snapshot().stream().findFirst().orElse(null);
  }

  /** Returns the open replicas of the most specific pattern. */
  List<Responder> findAll(String topic) {
    return best.get(topic).stream()
        .flatMap(replicas -> replicas.pools.snapshot().stream())
        .filter(pool -> !pool.isClosed())
        .map(Responder.class::cast)
        .toList();
  }
}
