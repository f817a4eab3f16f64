package dev.caryatid.process.memory;

import dev.caryatid.process.delivery.Mailbox;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Gathering;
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
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Puts each message straight into its subscriptions' queues, on the publisher's thread. Nothing is
 * copied or encoded unless the config asks for that, and there is no dispatcher in between.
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
  private final boolean serialize;
  private final TopicTrie<MemberSet<Sink>> sinks = new TopicTrie<>();
  private final Map<GroupKey, Group> groups = new HashMap<>();
  private final TopicCache<Audience> audiences = new TopicCache<>(this::audienceOf);
  private final TopicCache<Watchers> watchers = new TopicCache<>(this::watchersOf);

  /** Creates a bus without subscriptions, which may pass everything through its wire form. */
  public InMemoryBus(BusContext context, boolean serialize) {
    this.serialize = serialize;
    this.context = context;
  }

  @Override
  public void publish(Envelope envelope, Patience patience) {
    encoding(audiences.get(envelope.topic())).put(envelope, patience);
  }

  /** Finds a topic's subscriptions, for a caller with a cache of its own. */
  public Destination destinationOf(String topic) {
    return encoding(audienceOf(topic));
  }

  /** Does the same for all topics that have any word in the place of the star. */
  public Stem<Destination> stemOf(String words) {
    return sinks.stem(words).map(patterns -> encoding(Audience.ofAll(patterns)));
  }

  private Destination encoding(Audience audience) {
    return serialize
        ? (envelope, patience) -> audience.put(envelope.withBody(encode(envelope.body())), patience)
        : audience;
  }

  private Encoded encode(Object body) {
    return new Encoded(context.encode(body));
  }

  @Override
  public void request(OutgoingRequest request) {
    Watchers watching = watchers.get(request.topic());
    Encoded body = serialize ? encode(request.body()) : null;
    if (watching.ofRequest.isEmpty() && watching.ofResponse.isEmpty()) {
      dispatch(request, serialized(request, body));
    } else {
      var watched = new WatchedRequest(request, context.dialect(), watching.ofResponse);
      watched.showTo(
          watching.ofRequest,
          body != null ? body : request.body(),
          () -> dispatch(request, serialized(watched, body)));
    }
  }

  @Override
  public void gather(Gathering gathering) {
    Encoded body = serialize ? encode(gathering.body()) : null;
    List<Responder> replicas = context.replicasFor(gathering.topic());
    replicas.forEach(
        replica -> replica.acceptExclusively(serialized(gathering.forOneReplica(), body)));
    gathering.expect(replicas.size());
  }

  private Request serialized(Request request, @Nullable Encoded body) {
    return body == null ? request : new SerializedRequest(request, body, context);
  }

  @Override
  public boolean carriesHeaders() {
    return true;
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
