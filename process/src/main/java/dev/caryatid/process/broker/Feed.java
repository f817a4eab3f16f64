package dev.caryatid.process.broker;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Feeds one subscription its events, and the requests and responses that its pattern watches. */
final class Feed implements Broker.Receiver {
  /** Stands for any request's id in a suffix. */
  private static final String ANY_ID = "*";

  private final Broker broker;
  private final BusContext context;
  private final Sink sink;
  private final Predicate<String> matcher;
  private final Patience patience;
  private final String queue;

  Feed(Broker broker, BusContext context, Sink sink) {
    this.broker = broker;
    this.context = context;
    this.sink = sink;
    matcher = BrokerTopics.matcher(sink.pattern());
    patience = Patience.endless("bus " + context.id());
    String group = sink.group();
    queue =
        group == null ? UUID.randomUUID().toString() : Parcels.sharedQueue(group, sink.pattern());
  }

  List<Broker.Listener> listen() {
    List<Broker.Interest> interests = watching(sink.pattern());
    List<Broker.Listener> listeners = new ArrayList<>(2);
    broker.consume(sink, queue, this).ifPresent(listeners::add);
    if (listeners.isEmpty()) {
      interests.add(new Broker.Interest(Parcel.Channel.EVENTS, sink.pattern()));
      if (sink.group() != null) {
        interests.add(new Broker.Interest(Parcel.Channel.RETURNS, queue));
      }
    }
    try {
      if (!interests.isEmpty()) {
        listeners.add(broker.listen(interests, queue, this));
      }
      return listeners;
    } catch (RuntimeException failure) {
      listeners.forEach(Broker.Listener::close);
      throw failure;
    }
  }

  /** Returns the requests and replies whose topics, with their suffix, a pattern can match. */
  private static List<Broker.Interest> watching(String pattern) {
    Set<Broker.Interest> interests = new LinkedHashSet<>();
    List<String> words = List.of(Topics.words(pattern));
    for (Dialect dialect : Dialect.values()) {
      stems(words, suffix(dialect.requestTopic("", ANY_ID)))
          .forEach(stem -> interests.add(new Broker.Interest(Parcel.Channel.REQUESTS, stem)));
      stems(words, suffix(dialect.responseTopic("", ANY_ID)))
          .forEach(
              stem -> interests.add(new Broker.Interest(Parcel.Channel.REPLIES, "*.*." + stem)));
    }
    return new ArrayList<>(interests);
  }

  private static List<String> suffix(String dotted) {
    return List.of(Topics.words(dotted.substring(1)));
  }

  /** Returns patterns for the topics that match {@code pattern} once they have the suffix. */
  private static Stream<String> stems(List<String> pattern, List<String> suffix) {
    if (pattern.isEmpty() || suffix.isEmpty()) {
      return pattern.isEmpty() ? Stream.empty() : Stream.of(String.join(".", pattern));
    }
    String last = pattern.getLast();
    List<String> shorterPattern = pattern.subList(0, pattern.size() - 1);
    List<String> shorterSuffix = suffix.subList(0, suffix.size() - 1);
    if (last.equals("#")) {
      // Several hashes in a row mean what one does.
      return !shorterPattern.isEmpty() && shorterPattern.getLast().equals("#")
          ? stems(shorterPattern, suffix)
          : Stream.concat(stems(pattern, shorterSuffix), stems(shorterPattern, suffix));
    }
    boolean fits =
        last.equals("*")
            || (suffix.getLast().equals(ANY_ID)
                ? Dialect.isIdWord(last)
                : last.equals(suffix.getLast()));
    return fits ? stems(shorterPattern, shorterSuffix) : Stream.empty();
  }

  @Override
  public void accept(Parcel parcel, @Nullable Receipt receipt) {
    Parcel event = asEvent(parcel);
    if (event == null
        || !Parcels.isTopic(event.eventTopic())
        || !matcher.test(event.eventTopic())) {
      if (receipt != null) {
        receipt.done();
      }
      return;
    }
    Envelope envelope = Parcels.open(event, context.maxMessageSize());
    Receipt told = receipt == null && sink.group() != null ? new HandBack(event) : receipt;
    envelope = told == null ? envelope : envelope.withReceipt(told);
    try {
      if (!sink.offer(envelope)) {
        sink.put(envelope, patience);
      }
    } catch (BusException e) {
      BrokerBus.log.debug(
          "bus {} could not feed {}", context.id(), Topics.quote(sink.pattern()), e);
      if (told != null) {
        told.returned();
      }
    }
  }

  /** Returns null for what no watcher sees: failures, gathers, and other programs' requests. */
  private static @Nullable Parcel asEvent(Parcel parcel) {
    boolean isRequest = parcel.channel() == Parcel.Channel.REQUESTS;
    if (!isRequest && parcel.channel() != Parcel.Channel.REPLIES) {
      return parcel;
    }
    ReplyTopic call = ReplyTopic.parse(isRequest ? parcel.replyTo() : parcel.topic());
    Dialect dialect = call == null ? null : call.dialect();
    if (call == null || dialect == null || parcel.body().length == 0) {
      return null;
    }
    String topic = isRequest ? parcel.topic() : call.topic();
    return Parcels.watched(
        parcel,
        isRequest
            ? dialect.requestTopic(topic, call.id())
            : dialect.responseTopic(topic, call.id()),
        topic);
  }

  /** Gives the rest of a group what a member leaves unread. */
  private final class HandBack implements Receipt {
    private final Parcel event;

    HandBack(Parcel event) {
      this.event = event;
    }

    @Override
    public void done() {}

    @Override
    public void returned() {
      try {
        broker.send(event.returnedTo(queue), null);
      } catch (BusException e) {
        BrokerBus.log.warn(
            "bus {} loses a message on {} that a member of a group left unread: {}",
            context.id(),
            Topics.quote(event.eventTopic()),
            e.getMessage());
      }
    }
  }
}
