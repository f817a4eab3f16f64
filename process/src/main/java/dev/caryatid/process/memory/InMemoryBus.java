package dev.caryatid.process.memory;

import dev.caryatid.process.delivery.Mailbox;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.MemberSet;
import dev.caryatid.process.topic.Stem;
import dev.caryatid.process.topic.TopicCache;
import dev.caryatid.process.topic.TopicTrie;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/**
 * Puts each message straight into its subscriptions' queues, on the publisher's thread. Nothing is
 * copied or encoded, and there is no dispatcher in between.
 *
 * <p>The monitor orders subscribing and leaving. Publishers take no lock: a change reaches the trie
 * first and outdates the caches after, so a publish that begins later sees it.
 */
public final class InMemoryBus implements Bus {
  /** The bus's class in a config file. */
  public static final String NAME = "in-memory";

  private record GroupKey(String pattern, String name) {}

  private record Watchers(Audience ofRequest, Audience ofResponse) {}

  private final BusContext context;
  private final TopicTrie<MemberSet<Sink>> sinks = new TopicTrie<>();
  private final Map<GroupKey, Group> groups = new HashMap<>();
  private final TopicCache<Audience> audiences = new TopicCache<>(this::audienceOf);
  private final TopicCache<Watchers> watchers = new TopicCache<>(this::watchersOf);

  /** Creates a bus without subscriptions. */
  public InMemoryBus(BusContext context) {
    this.context = context;
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    audiences.get(envelope.topic()).put(envelope, patience);
  }

  /** Finds a topic's subscriptions, for a caller with a cache of its own. */
  public Destination destinationOf(String topic) {
    return audienceOf(topic);
  }

  /** Does the same for all topics that are these words and one more. */
  public Stem<Destination> stemOf(String words) {
    return sinks.stem(words).map(Audience::ofAll);
  }

  @Override
  public void request(OutgoingRequest request) {
    Watchers watching = watchers.get(request.topic());
    if (watching.ofRequest.isEmpty() && watching.ofResponse.isEmpty()) {
      dispatch(request, request);
    } else {
      var watched = new WatchedRequest(request, context.dialect(), watching.ofResponse);
      watched.showTo(watching.ofRequest, () -> dispatch(request, watched));
    }
  }

  private void dispatch(OutgoingRequest request, Request forHandler) {
    Responder handler = context.handlerFor(request.topic());
    if (handler == null) {
      request.noHandler();
    } else {
      handler.accept(forHandler);
    }
  }

  @Override
  public synchronized Registration subscribe(Sink sink) {
    String name = sink.group();
    if (name == null) {
      add(sink);
      return () -> remove(sink);
    }
    var key = new GroupKey(sink.pattern(), name);
    Group group = groups.computeIfAbsent(key, unused -> new Group(sink.pattern(), name));
    var member = (Mailbox) sink;
    if (group.members.add(member)) {
      add(group);
    }
    return () -> leave(key, group, member);
  }

  private synchronized void leave(GroupKey key, Group group, Mailbox member) {
    if (group.members.remove(member)) {
      groups.remove(key);
      remove(group);
    }
  }

  private void add(Sink sink) {
    MemberSet<Sink> alike =
        Objects.requireNonNullElseGet(sinks.get(sink.pattern()), MemberSet::new);
    if (alike.add(sink)) {
      sinks.put(sink.pattern(), alike);
    }
    forget();
  }

  private synchronized void remove(Sink sink) {
    MemberSet<Sink> alike = sinks.get(sink.pattern());
    if (alike != null && alike.remove(sink)) {
      sinks.remove(sink.pattern());
    }
    forget();
  }

  private void forget() {
    audiences.invalidate();
    watchers.invalidate();
  }

  private Audience audienceOf(String topic) {
    return Audience.ofAll(sinks.match(topic));
  }

  /** A star stands for the id: as a word of a topic it matches wildcards alone. */
  private Watchers watchersOf(String topic) {
    return new Watchers(
        audienceOf(context.dialect().requestTopic(topic, "*")),
        audienceOf(context.dialect().responseTopic(topic, "*")));
  }

  /** Has nothing to record, as requests look their handler up in the process's own table. */
  @Override
  public Registration handle(String pattern) {
    return () -> {};
  }

  /** Has nothing to wait for, as a publish returns only once its message is queued. */
  @Override
  public void flush(Duration timeout) {}

  @Override
  public void close() {}
}
