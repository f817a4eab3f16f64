package dev.caryatid.process.memory;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.delivery.Mailbox;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.MemberSet;
import dev.caryatid.sdk.BusException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Deals messages to its members in turn, passing over those that are full or closed.
 *
 * <p>A member closes before it leaves, so a publisher can meet a closed one. It then tries the
 * next, under its own patience, and a group with no open member takes the message as one without
 * members would. What a member had queued comes back through its receipt, on that member's own
 * thread.
 */
final class Group implements Sink {
  final MemberSet<Mailbox> members = new MemberSet<>();

  private final String pattern;
  private final String name;
  private final AtomicInteger turn = new AtomicInteger();

  Group(String pattern, String name) {
    this.pattern = pattern;
    this.name = name;
  }

  @Override
  public boolean offer(Envelope envelope) {
    // With a copy on a wire, the group is the one that spans processes, and gets it from there.
    return envelope.copyId() != null || deal(returnable(envelope)) == null;
  }

  /** Returns null once the message needs no more care, or else an open member that is full. */
  private @Nullable Mailbox deal(Envelope dealt) {
    List<Mailbox> now = members.snapshot();
    while (true) {
      Mailbox full = null;
      int first = turn.getAndIncrement();
      for (int i = 0; i < now.size(); i++) {
        Mailbox member = now.get(Math.floorMod((long) first + i, now.size()));
        if (member.offerIfOpen(dealt)) {
          return null;
        }
        full = full == null && !member.isClosed() ? member : full;
      }
      // A member may have joined just before the last of these closed.
      List<Mailbox> later = members.snapshot();
      if (full != null || later.equals(now)) {
        return full;
      }
      now = later;
    }
  }

  @Override
  public void put(Envelope envelope, Patience patience) {
    if (envelope.copyId() != null) {
      return;
    }
    Envelope dealt = returnable(envelope);
    Mailbox full = deal(dealt);
    while (full != null && !full.putIfOpen(dealt, patience.orElse(() -> deal(dealt) == null))) {
      full = deal(dealt);
    }
  }

  private Envelope returnable(Envelope envelope) {
    return envelope.withReceipt(
        new Receipt() {
          @Override
          public void done() {}

          @Override
          public void returned() {
            dealAgain(envelope);
          }
        });
  }

  private void dealAgain(Envelope envelope) {
    try {
      put(envelope, Patience.endless("a closed member of group " + quote(name)));
    } catch (BusException failure) {
      LoggerFactory.getLogger("caryatid.bus").warn("a message was lost: {}", failure.getMessage());
    }
  }

  @Override
  public String pattern() {
    return pattern;
  }

  @Override
  public String group() {
    return name;
  }

  @Override
  public int queueSize() {
    return members.snapshot().stream().mapToInt(Sink::queueSize).sum();
  }

  @Override
  public boolean drops() {
    return members.snapshot().stream().anyMatch(Sink::drops);
  }
}
