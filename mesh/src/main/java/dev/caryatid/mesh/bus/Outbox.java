package dev.caryatid.mesh.bus;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What has been written for one member and not yet acknowledged, in numbered batches. Frames gather
 * while the last batch is on its way, so batches grow with the load. Its link's lock guards it.
 */
final class Outbox {
  /** Large enough to spread the cost of a write, and small enough not to delay what follows. */
  private static final int BATCH_BYTES = 64 << 10;

  static final class Batch {
    final byte[] frames;

    /** The last frame's body, if that is large. */
    final byte[] tail;

    final int events;

    /** Whether its requests have been failed already, so that they must not be run. */
    boolean stale;

    private Batch(byte[] frames, byte[] tail, int events) {
      this.frames = frames;
      this.tail = tail;
      this.events = events;
    }

    int size() {
      return frames.length + tail.length;
    }
  }

  private final Frames open = new Frames();
  private final Deque<Batch> unsent = new ArrayDeque<>();
  private final Deque<Batch> sent = new ArrayDeque<>();
  private int openEvents;
  private long acknowledged;
  private long sealedBytes;

  /** Adds one frame, or nothing if writing it fails, as when memory runs out. */
  void add(Consumer<Frames> frame) {
    if (open.size() >= BATCH_BYTES || open.tailSize() > 0) {
      seal();
    }
    int whole = open.size();
    try {
      frame.accept(open);
      whole = open.size();
    } finally {
      open.truncate(whole);
    }
  }

  /** Called while the link is idle, so that it keeps no copy of its last messages. */
  void releaseBuffer() {
    open.release();
  }

  void countEvent() {
    openEvents++;
  }

  long bytes() {
    return sealedBytes + open.size() + open.tailSize();
  }

  long events() {
    return openEvents
        + Stream.concat(sent.stream(), unsent.stream()).mapToLong(batch -> batch.events).sum();
  }

  boolean hasUnsent() {
    return open.size() > 0 || !unsent.isEmpty();
  }

  /** Returns the next batch to send, which is kept until it is acknowledged. */
  @Nullable Batch take() {
    if (unsent.isEmpty()) {
      seal();
    }
    Batch batch = unsent.poll();
    if (batch != null) {
      sent.add(batch);
    }
    return batch;
  }

  /** Forgets the first {@code count} batches, and returns false if so many were never sent. */
  boolean acknowledge(long count) {
    for (; acknowledged < count && !sent.isEmpty(); acknowledged++) {
      sealedBytes -= sent.remove().size();
    }
    return acknowledged == count;
  }

  /** Has everything that is unacknowledged sent again. */
  void rewind() {
    while (!sent.isEmpty()) {
      unsent.addFirst(sent.removeLast());
    }
  }

  void markStale() {
    seal();
    Stream.concat(sent.stream(), unsent.stream()).forEach(batch -> batch.stale = true);
  }

  void clear() {
    seal();
    sent.clear();
    unsent.clear();
    sealedBytes = 0;
  }

  private void seal() {
    if (open.size() > 0) {
      var batch = new Batch(open.take(), open.takeTail(), openEvents);
      sealedBytes += batch.size();
      unsent.add(batch);
      openEvents = 0;
    }
  }
}
