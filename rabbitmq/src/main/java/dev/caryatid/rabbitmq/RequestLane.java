package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;
import static dev.caryatid.rabbitmq.RabbitMqBus.log;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.ReturnCallback;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sends requests and answers. Their confirms serve only to find which one a broker refuses, and
 * which it discarded after that one. The lock guards the queue and each channel's record.
 */
final class RequestLane extends PublishLane<RequestLane.InFlight> {
  private record Sent(OutgoingMessage message, OutgoingMessage.Publication publication) {}

  /** What was sent on one channel, by the numbers that its confirms use. */
  static final class InFlight {
    private final NavigableMap<Long, Sent> sent = new TreeMap<>();
    private long number;
    private boolean ended;
  }

  /** As many as a process can have requests outstanding. */
  private static final int MAX_QUEUED = 65_536;

  /** A queue that refuses a message may be a mere watcher's, so its answer gets time to come. */
  private static final Duration AFTER_NACK = Duration.ofSeconds(1);

  volatile ReturnCallback onReturn = returned -> {};

  private final ReentrantLock lock = new ReentrantLock();
  private final Deque<OutgoingMessage> queue = new ArrayDeque<>();
  private final AtomicLong refused = new AtomicLong();
  private long bytes;

  RequestLane(Sender sender, Topology topology, ConnectionSupervisor supervisor) {
    super(sender, topology, supervisor);
  }

  /** Queues a message without blocking, or returns false because too many are waiting. */
  boolean post(OutgoingMessage message) {
    lock.lock();
    try {
      dropExpired();
      if (!queue.isEmpty()
          && (queue.size() >= MAX_QUEUED || bytes + message.size() > ConfirmWindow.MAX_BYTES)) {
        return false;
      }
      queue.add(message);
      bytes += message.size();
      return true;
    } finally {
      lock.unlock();
    }
  }

  /** Forgets the oldest messages if nobody waits for them. */
  void dropExpired() {
    lock.lock();
    try {
      while (!queue.isEmpty() && queue.getFirst().isExpired()) {
        bytes -= queue.remove().size();
      }
    } finally {
      lock.unlock();
    }
  }

  long backlog() {
    lock.lock();
    try {
      return queue.stream().filter(message -> !message.isExpired()).count();
    } finally {
      lock.unlock();
    }
  }

  long refused() {
    return refused.get();
  }

  @Override
  InFlight prepare(Channel channel) {
    var inFlight = new InFlight();
    channel.addReturnListener(onReturn);
    channel.addConfirmListener(
        (number, andEarlier) -> {
          take(inFlight, number, andEarlier);
          noteConfirm();
        },
        (number, andEarlier) -> {
          List<Sent> nacked = take(inFlight, number, andEarlier);
          supervisor.later(
              AFTER_NACK,
              () ->
                  nacked.forEach(
                      sent ->
                          refuse(
                              sent,
                              "the broker refused it; is a queue at its limit, or its node down?")));
          noteConfirm();
        });
    return inFlight;
  }

  private List<Sent> take(InFlight inFlight, long number, boolean andEarlier) {
    lock.lock();
    try {
      Map<Long, Sent> range = inFlight.sent.subMap(andEarlier ? 0 : number, true, number, true);
      List<Sent> taken = new ArrayList<>(range.values());
      range.clear();
      return taken;
    } finally {
      lock.unlock();
    }
  }

  @Override
  boolean hasWork(InFlight inFlight) {
    lock.lock();
    try {
      dropExpired();
      return !queue.isEmpty()
          && !inFlight.ended
          && (suspects.get() <= 0 || inFlight.sent.isEmpty());
    } finally {
      lock.unlock();
    }
  }

  @Override
  boolean sendNext(Channel channel, InFlight inFlight) throws IOException {
    OutgoingMessage message;
    lock.lock();
    try {
      if (!hasWork(inFlight)) {
        return false;
      }
      message = queue.remove();
      bytes -= message.size();
    } finally {
      lock.unlock();
    }
    OutgoingMessage.Publication next = message.prepare();
    if (next != null && note(inFlight, new Sent(message, next))) {
      channel.basicPublish(
          next.exchange(), next.key(), next.mandatory(), next.properties(), next.body());
    }
    return true;
  }

  /** Returns false, with the message back in the queue, if the channel has ended meanwhile. */
  private boolean note(InFlight inFlight, Sent sent) {
    lock.lock();
    try {
      if (inFlight.ended) {
        requeue(List.of(sent));
      } else {
        inFlight.sent.put(++inFlight.number, sent);
      }
      return !inFlight.ended;
    } finally {
      lock.unlock();
    }
  }

  private void requeue(List<Sent> again) {
    for (Sent sent : again.reversed()) {
      queue.addFirst(sent.message);
      bytes += sent.message.size();
    }
  }

  @Override
  void recover(InFlight inFlight, @Nullable Refusal refusal) {
    List<Sent> culprits = new ArrayList<>();
    lock.lock();
    try {
      inFlight.ended = true;
      List<Sent> unconfirmed = take(inFlight, Long.MAX_VALUE, true);
      if (refusal == null) {
        return;
      }
      Predicate<Sent> covered =
          sent ->
              unconfirmed.size() == 1
                  || refusal.covers(
                      sent.publication.exchange(),
                      sent.publication.key(),
                      sent.publication.body().length);
      // Those before the first that is refused have arrived, and must not run twice.
      List<Sent> discarded =
          new ArrayList<>(unconfirmed.stream().dropWhile(covered.negate()).toList());
      suspects.set(discarded.isEmpty() ? unconfirmed.size() : 0);
      if (refusal.kind() != Refusal.Kind.EXCHANGE_GONE) {
        discarded.stream().filter(covered).forEach(culprits::add);
      }
      requeue(
          discarded.isEmpty()
              ? unconfirmed
              : discarded.stream().filter(sent -> !culprits.contains(sent)).toList());
    } finally {
      lock.unlock();
    }
    culprits.forEach(sent -> refuse(sent, Objects.requireNonNull(refusal).text()));
  }

  /** Logs the first refusal, the second, the fourth and so on. */
  private void refuse(Sent sent, String cause) {
    if (sent.message.isExpired()) {
      return;
    }
    long count = refused.incrementAndGet();
    if (Long.bitCount(count) == 1) {
      log.warn(
          "bus {} could not send {} requests or answers, one on {} because {}",
          sender.busId(),
          count,
          quote(sent.publication.key()),
          cause);
    }
    sent.message.refused(cause);
  }
}
