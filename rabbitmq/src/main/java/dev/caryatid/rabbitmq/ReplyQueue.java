package dev.caryatid.rabbitmq;

import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.Dialect;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The queue that one session's responses come to. A response travels on its request's topic, so the
 * queue needs a binding for each topic asked, and a REST gateway asks endless topics. Past eight
 * bindings it therefore binds by first word, and past eight of those to every response. A wider
 * binding only brings more of other callers' responses, which are dropped.
 */
final class ReplyQueue {
  private static final int MAX_BINDINGS = 8;

  private enum Width {
    TOPIC,
    FIRST_WORD,
    ALL
  }

  final String name;

  private final String exchange;
  private final Channel channel;
  private final Dialect dialect;
  private volatile Set<String> bound = Set.of();
  private Width width = Width.TOPIC;

  ReplyQueue(Topology topology, Channel channel, Dialect dialect) throws IOException {
    this.name = topology.unique("replies", "");
    this.exchange = topology.exchange;
    this.channel = channel;
    this.dialect = dialect;
    topology.declareExclusive(channel, name);
  }

  /** Returns once the responses on a topic will arrive. For the sending thread alone. */
  void listenFor(String topic) throws IOException {
    if (bound.contains(widen(topic))) {
      return;
    }
    Set<String> wanted = new HashSet<>(bound);
    wanted.add(widen(topic));
    while (wanted.size() > MAX_BINDINGS) {
      width = width == Width.TOPIC ? Width.FIRST_WORD : Width.ALL;
      wanted = wanted.stream().map(this::widen).collect(Collectors.toSet());
    }
    // The new before the old, as requests are in flight.
    for (String pattern : wanted) {
      if (!bound.contains(pattern)) {
        channel.queueBind(name, exchange, dialect.responseTopic(pattern, "*"));
      }
    }
    for (String pattern : bound) {
      if (!wanted.contains(pattern)) {
        channel.queueUnbind(name, exchange, dialect.responseTopic(pattern, "*"));
      }
    }
    bound = wanted;
  }

  /**
   * Binds again, in case somebody has deleted a binding. A stale one only brings spare responses.
   */
  void rebind(Channel other) throws IOException {
    for (String pattern : bound) {
      other.queueBind(name, exchange, dialect.responseTopic(pattern, "*"));
    }
  }

  private String widen(String topic) {
    int dot = topic.indexOf('.');
    return switch (width) {
      case TOPIC -> topic;
      case FIRST_WORD -> (dot < 0 ? topic : topic.substring(0, dot)) + ".#";
      case ALL -> "#";
    };
  }
}
