package dev.caryatid.process.memory;

import static dev.caryatid.process.topic.Topics.quote;

import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Deals messages to its members in turn, passing over those whose queues are full. */
final class Group implements Sink {
  private final String pattern;
  private final String name;
  private final AtomicInteger turn = new AtomicInteger();

  /** Replaced under the bus's lock. */
  private volatile List<Sink> members = List.of();

  Group(String pattern, String name) {
    this.pattern = pattern;
    this.name = name;
  }

  /** Returns whether this is the first member. */
  synchronized boolean join(Sink member) {
    members = Stream.concat(members.stream(), Stream.of(member)).toList();
    return members.size() == 1;
  }

  /** Returns whether that was the last member. */
  synchronized boolean leave(Sink member) {
    members = members.stream().filter(other -> !other.equals(member)).toList();
    return members.isEmpty();
  }

  @Override
  public boolean offer(Envelope envelope) {
    List<Sink> now = members;
    // With a copy on a wire, the group is the one that spans processes, and gets it from there.
    if (now.isEmpty() || envelope.copyId() != null) {
      return true;
    }
    Envelope dealt = returnable(envelope);
    int first = Math.floorMod(turn.getAndIncrement(), now.size());
    for (int i = 0; i < now.size(); i++) {
      if (now.get((first + i) % now.size()).offer(dealt)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public void put(Envelope envelope, Patience patience) {
    if (offer(envelope)) {
      return;
    }
    List<Sink> now = members;
    if (!now.isEmpty()) {
      now.get(Math.floorMod(turn.get(), now.size()))
          .put(returnable(envelope), patience.orElse(() -> offer(envelope)));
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
    return members.stream().mapToInt(Sink::queueSize).sum();
  }

  @Override
  public boolean drops() {
    return members.stream().anyMatch(Sink::drops);
  }
}
