package dev.caryatid.testkit;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Responder;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.TopicTrie;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingDeque;

/** The smallest broker: queues and handlers that processes in this JVM share by name. */
final class Exchange {
  private static final Map<String, Exchange> ALL = new ConcurrentHashMap<>();

  /** A group's queue, or that of one subscription, which is then its own owner. */
  private record Key(String pattern, Object owner) {}

  private final TopicTrie<Map<Key, BlockingDeque<Envelope>>> queues = new TopicTrie<>();
  private final List<Key> consumers = new ArrayList<>();
  private final List<BusContext> members = new ArrayList<>();

  static Exchange named(String name) {
    return ALL.computeIfAbsent(name, unused -> new Exchange());
  }

  static void remove(String name) {
    ALL.remove(name);
  }

  synchronized void join(BusContext member) {
    members.add(member);
  }

  synchronized void leave(BusContext member) {
    members.remove(member);
  }

  /** Returns a handler of the topic, taking the members that have one in turn. */
  synchronized Optional<Responder> handlerFor(String topic) {
    for (BusContext member : members) {
      Responder handler = member.handlerFor(topic);
      if (handler != null) {
        members.remove(member);
        members.add(member);
        return Optional.of(handler);
      }
    }
    return Optional.empty();
  }

  synchronized void publish(Envelope envelope) {
    queues.match(envelope.topic()).forEach(alike -> alike.values().forEach(q -> q.add(envelope)));
  }

  synchronized BlockingDeque<Envelope> bind(Sink sink) {
    consumers.add(keyOf(sink));
    if (queues.get(sink.pattern()) == null) {
      queues.put(sink.pattern(), new HashMap<>());
    }
    return queues
        .get(sink.pattern())
        .computeIfAbsent(keyOf(sink), k -> new LinkedBlockingDeque<>());
  }

  synchronized void unbind(Sink sink) {
    Key key = keyOf(sink);
    consumers.remove(key);
    Map<Key, BlockingDeque<Envelope>> alike = queues.get(key.pattern());
    if (!consumers.contains(key) && alike.remove(key) != null && alike.isEmpty()) {
      queues.remove(key.pattern());
    }
  }

  synchronized int bindings() {
    return consumers.size();
  }

  private static Key keyOf(Sink sink) {
    return new Key(sink.pattern(), sink.group() == null ? sink : sink.group());
  }
}
