package dev.caryatid.process.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.InvalidTopicException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/**
 * Which handlers every process has, so that a gather can know how many answers to wait for. Only
 * processes that have had a handler keep one, and it is they who answer gathers.
 *
 * <p>A process tells of each change, and of all its patterns now and then. A newcomer first
 * listens, and then gets the rest from whoever answers its roll call. One listener takes the news
 * and the gathers, so a gather is never judged by a directory that is older than it. Any thread may
 * call it; the lock orders this process's own changes.
 */
final class Directory {
  private static final String NEWS = "news";
  private static final String ROLL_CALL = "roll-call";

  private static final Duration REFRESH = Duration.ofSeconds(2);

  /** A process that has died is still waited for so long. */
  private static final long LIFE_NANOS = TimeUnit.SECONDS.toNanos(7);

  /** For a broker that cannot tell that nobody listens, the first process waits all of it. */
  private static final long ROLL_CALL_MILLIS = 500;

  /** So many lines make a parcel of under 64 KiB. */
  private static final int MAX_LINES = 128;

  private static final int MAX_ENTRIES = 1 << 18;

  private record Key(String process, String pattern) {}

  private record Entry(int replicas, long heard, Predicate<String> matcher) {}

  private final Broker broker;
  private final BusContext context;
  private final String self = UUID.randomUUID().toString();
  private final Map<Key, Entry> entries = new ConcurrentHashMap<>();
  private final Map<String, Integer> own = new HashMap<>();
  private final ReentrantLock lock = new ReentrantLock();
  private final CountDownLatch called = new CountDownLatch(1);
  private final List<Broker.Listener> listeners = new ArrayList<>();
  private volatile boolean settled;
  private volatile boolean closed;

  Directory(Broker broker, BusContext context) {
    this.broker = broker;
    this.context = context;
  }

  /** Adds or takes away one replica. The caller then waits for a round trip to the broker. */
  void change(String pattern, int by) {
    lock.lock();
    try {
      if (!settled) {
        join();
      }
      int replicas = own.merge(pattern, by, Integer::sum);
      own.remove(pattern, 0);
      tell(Parcel.Channel.DIRECTORY, NEWS, List.of(line(new Key(self, pattern), replicas)));
    } finally {
      lock.unlock();
    }
  }

  private void join() {
    listeners.add(
        broker.listen(
            List.of(
                new Broker.Interest(Parcel.Channel.DIRECTORY, NEWS),
                new Broker.Interest(Parcel.Channel.REPLIES, self)),
            self,
            (parcel, receipt) -> hear(parcel)));
    broker.send(new Parcel(Parcel.Channel.DIRECTORY, ROLL_CALL, self, Map.of(), new byte[0]), null);
    try {
      var unused = called.await(ROLL_CALL_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    // The news is heard twice for a moment, which does no harm.
    listeners.add(
        broker.listen(
            List.of(
                new Broker.Interest(Parcel.Channel.DIRECTORY, "#"),
                new Broker.Interest(Parcel.Channel.GATHERS, "#")),
            self + "-settled",
            (parcel, receipt) -> hear(parcel)));
    listeners.removeFirst().close();
    settled = true;
    Thread.ofVirtual().name("caryatid " + context.id() + " directory").start(this::refresh);
  }

  private void refresh() {
    while (!closed) {
      LockSupport.parkNanos(REFRESH.toNanos());
      entries.values().removeIf(entry -> System.nanoTime() - entry.heard > LIFE_NANOS);
      lock.lock();
      try {
        tell(
            Parcel.Channel.DIRECTORY,
            NEWS,
            own.entrySet().stream()
                .map(each -> line(new Key(self, each.getKey()), each.getValue()))
                .toList());
      } finally {
        lock.unlock();
      }
    }
  }

  private static String line(Key key, int replicas) {
    return key.process
        + " "
        + replicas
        + " "
        + Base64.getEncoder().encodeToString(key.pattern.getBytes(UTF_8));
  }

  /** What cannot be sent now is sent with the next refresh. */
  private void tell(Parcel.Channel channel, String topic, List<String> lines) {
    try {
      for (int at = 0; at < lines.size() && !closed; at += MAX_LINES) {
        String part = String.join("\n", lines.subList(at, Math.min(lines.size(), at + MAX_LINES)));
        broker.send(new Parcel(channel, topic, null, Map.of(), part.getBytes(UTF_8)), null);
      }
    } catch (BusException e) {
      BrokerBus.log.debug("bus {} could not tell of its handlers", context.id(), e);
    }
  }

  private void hear(Parcel parcel) {
    String replyTo = parcel.replyTo();
    if (parcel.channel() == Parcel.Channel.GATHERS) {
      if (replyTo != null && Parcels.isTopic(parcel.topic())) {
        answer(parcel, replyTo);
      }
    } else if (replyTo != null) {
      List<String> all =
          entries.entrySet().stream()
              .map(each -> line(each.getKey(), each.getValue().replicas))
              .toList();
      tell(Parcel.Channel.REPLIES, replyTo, all);
      tell(Parcel.Channel.REPLIES, replyTo, List.of(""));
    } else if (parcel.body().length == 0) {
      called.countDown();
    } else {
      new String(parcel.body(), UTF_8).lines().forEach(this::note);
    }
  }

  private void note(String line) {
    try {
      String[] parts = line.split(" ", -1);
      var key = new Key(parts[0], new String(Base64.getDecoder().decode(parts[2]), UTF_8));
      int replicas = Integer.parseInt(parts[1]);
      Topics.checkPattern(key.pattern);
      Entry before = entries.get(key);
      if (replicas <= 0) {
        entries.remove(key);
      } else if (before != null || entries.size() < MAX_ENTRIES) {
        entries.put(
            key,
            new Entry(
                replicas,
                System.nanoTime(),
                before == null ? BrokerTopics.matcher(key.pattern) : before.matcher));
      }
    } catch (IllegalArgumentException | IndexOutOfBoundsException | InvalidTopicException e) {
      BrokerBus.log.debug("passed over a line of the directory", e);
    }
  }

  private void answer(Parcel gather, String replyTo) {
    SortedMap<String, Integer> matching = new TreeMap<>(Topics.MOST_SPECIFIC_FIRST);
    entries.forEach(
        (key, entry) -> {
          if (entry.matcher.test(gather.topic())) {
            matching.merge(key.pattern, entry.replicas, Integer::sum);
          }
        });
    List<Responder> here = context.replicasFor(gather.topic());
    if (matching.isEmpty()) {
      broker.send(Parcel.unheard(replyTo), null);
    } else if (!here.isEmpty()
        && entries.containsKey(new Key(self, matching.firstKey()))
        && here.getFirst().pattern().equals(matching.firstKey())) {
      Map<String, String> headers =
          GatherTally.headers(matching.firstKey(), matching.firstEntry().getValue());
      here.forEach(
          replica -> replica.acceptExclusively(new IncomingCall(broker, context, gather, headers)));
    }
  }

  void close() {
    closed = true;
  }
}
