package dev.caryatid.process.routing;

import dev.caryatid.process.delivery.WorkerPool;
import dev.caryatid.process.spi.Bus.Registration;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import dev.caryatid.process.topic.Topics;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A process's handlers. Finds the most specific pattern for a topic, and its least busy replica.
 */
final class HandlerTable {
  private static final class Replicas {
    final String pattern;
    final List<WorkerPool<?>> pools = new CopyOnWriteArrayList<>();
    final AtomicInteger turn = new AtomicInteger();
    Registration onBuses = () -> {};

    Replicas(String pattern) {
      this.pattern = pattern;
    }
  }

  private static final Comparator<Replicas> MOST_SPECIFIC_FIRST =
      Comparator.comparing(replicas -> replicas.pattern, Topics.MOST_SPECIFIC_FIRST);

  private final ReentrantLock changing = new ReentrantLock();
  private final TopicTrie<Replicas> patterns = new TopicTrie<>();
  private final TopicCache<Optional<Replicas>> best =
      new TopicCache<>(topic -> patterns.match(topic).stream().min(MOST_SPECIFIC_FIRST));

  /** Adds a handler, and calls {@code announce} if it is the first of its pattern. */
  Registration add(WorkerPool<?> pool, Supplier<Registration> announce) {
    changing.lock();
    try {
      Replicas known = patterns.get(pool.pattern());
      Replicas replicas = known != null ? known : new Replicas(pool.pattern());
      replicas.pools.add(pool);
      if (known == null) {
        patterns.put(pool.pattern(), replicas);
        best.invalidate();
        try {
          replicas.onBuses = announce.get();
        } catch (RuntimeException failure) {
          remove(replicas, pool);
          throw failure;
        }
      }
      return () -> remove(replicas, pool);
    } finally {
      changing.unlock();
    }
  }

  private void remove(Replicas replicas, WorkerPool<?> pool) {
    changing.lock();
    try {
      if (replicas.pools.size() == 1) {
        replicas.onBuses.cancel();
        patterns.remove(replicas.pattern);
        best.invalidate();
      }
      replicas.pools.remove(pool);
    } finally {
      changing.unlock();
    }
  }

  @Nullable WorkerPool<?> find(String topic) {
    Replicas replicas = best.get(topic).orElse(null);
    if (replicas == null) {
      return null;
    }
    Object[] pools = replicas.pools.toArray();
    if (pools.length <= 1) {
      return pools.length == 0 ? null : (WorkerPool<?>) pools[0];
    }
    int first = Math.floorMod(replicas.turn.getAndIncrement(), pools.length);
    WorkerPool<?> leastBusy = null;
    for (int i = 0; i < pools.length; i++) {
      var pool = (WorkerPool<?>) pools[(first + i) % pools.length];
      if (leastBusy == null || pool.load() < leastBusy.load()) {
        leastBusy = pool;
      }
    }
    return leastBusy;
  }
}
