package dev.caryatid.nats;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.sdk.BusException;
import io.nats.client.Dispatcher;
import io.nats.client.Message;
import io.nats.client.impl.Headers;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * What has been sent to JetStream and is not yet on its disks. A message is sent again until it is
 * confirmed, and the server drops the spare copies by their id. Any thread may call it.
 */
final class StoreWindow {
  private static final long MAX_BYTES = 64 << 20;

  /** Longer than a loaded server takes, and about as long as the election of a leader. */
  private static final long RESEND_NANOS = TimeUnit.SECONDS.toNanos(2);

  /**
   * How long a message that the server keeps refusing for now, as when its disk is full, is tried.
   */
  private static final long MAX_REFUSED_NANOS = TimeUnit.MINUTES.toNanos(1);

  private static final class Entry {
    final String subject;
    final Headers headers;
    final byte[] body;
    final Runnable onStored;
    volatile long sent = System.nanoTime();
    volatile long firstRefused;

    Entry(String subject, Headers headers, byte[] body, Runnable onStored) {
      this.subject = subject;
      this.headers = headers;
      this.body = body;
      this.onStored = onStored;
    }
  }

  private final Link link;
  private final String self = HexFormat.of().toHexDigits(new SecureRandom().nextLong());
  private final String inbox;
  private final ConcurrentNavigableMap<Long, Entry> entries = new ConcurrentSkipListMap<>();
  private final AtomicLong serials = new AtomicLong();
  private final AtomicInteger count = new AtomicInteger();
  private final AtomicLong bytes = new AtomicLong();
  private volatile boolean allDue;
  private volatile boolean closed;

  StoreWindow(Link link) {
    this.link = link;
    inbox = link.subjects.root + ":stored." + self + ".";
    Dispatcher answers = link.connection.createDispatcher(this::answered);
    // The window bounds them.
    answers.setPendingLimits(0, 0);
    answers.subscribe(inbox + "*");
    link.confirmSubscriptions(List.of(inbox + "*"));
    link.onRestored.add(() -> allDue = true);
  }

  boolean isFull() {
    return (count.get() >= link.settings.confirmWindow() || bytes.get() > MAX_BYTES) && !closed;
  }

  int size() {
    return count.get();
  }

  void send(String subject, Map<String, String> headers, byte[] body, Runnable onStored) {
    long serial = serials.incrementAndGet();
    var entry =
        new Entry(
            subject, NatsHeaders.write(headers).put("Nats-Msg-Id", self + serial), body, onStored);
    count.incrementAndGet();
    bytes.addAndGet(body.length);
    entries.put(serial, entry);
    try {
      // What waits for the connection goes out behind what was sent before it.
      if (link.isConnected() && !allDue) {
        link.publish(subject, inbox + serial, entry.headers, body);
      }
    } catch (BusException refused) {
      remove(serial);
      throw refused;
    }
  }

  private @Nullable Entry remove(long serial) {
    Entry entry = entries.remove(serial);
    if (entry != null) {
      count.decrementAndGet();
      bytes.addAndGet(-entry.body.length);
    }
    return entry;
  }

  /** A status says that no stream listens just now. */
  private void answered(Message answer) {
    if (answer.isStatusMessage()) {
      return;
    }
    long serial = Long.parseLong(answer.getSubject().substring(inbox.length()));
    String json = new String(answer.getData(), UTF_8);
    if (!json.contains("\"error\":")) {
      Optional.ofNullable(remove(serial)).ifPresent(entry -> entry.onStored.run());
      return;
    }
    Entry entry = entries.get(serial);
    if (entry != null) {
      long now = System.nanoTime();
      long since = entry.firstRefused == 0 ? now : entry.firstRefused;
      entry.firstRefused = since;
      boolean forGood = json.contains("\"code\":400") || now - since > MAX_REFUSED_NANOS;
      if (forGood && remove(serial) != null) {
        link.gaveUp(
            1, "JetStream refused one on " + entry.subject + ": " + BrokerTopics.escape(json, 300));
      }
    }
  }

  /** Sends again what is overdue. Called now and then. */
  void resend() {
    boolean all = allDue;
    allDue = false;
    long now = System.nanoTime();
    for (Map.Entry<Long, Entry> each : entries.entrySet()) {
      Entry entry = each.getValue();
      if (!link.isConnected() || (!all && now - entry.sent < RESEND_NANOS)) {
        continue;
      }
      entry.sent = now;
      try {
        link.publish(entry.subject, inbox + each.getKey(), entry.headers, entry.body);
      } catch (BusException refused) {
        if (remove(each.getKey()) != null) {
          link.gaveUp(1, String.valueOf(refused.getMessage()));
        }
      }
    }
  }

  /** Returns whether all that was sent before has been confirmed or given up, within a timeout. */
  boolean confirm(Duration timeout) {
    long last = serials.get();
    long deadline = System.nanoTime() + timeout.toNanos();
    boolean interrupted = false;
    while (entries.floorKey(last) != null && System.nanoTime() - deadline < 0) {
      interrupted |= Thread.interrupted();
      LockSupport.parkNanos(TimeUnit.MICROSECONDS.toNanos(200));
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return entries.floorKey(last) == null;
  }

  void close() {
    closed = true;
  }
}
