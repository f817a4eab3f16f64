package dev.caryatid.nats;

import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.Parcel;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Headers;
import io.nats.client.api.MessageInfo;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The dead letters, each a message of their stream, whose place there is its id. */
final class Letters implements DeadLetterQueue {
  /** The most that a letter's headers add to its message. */
  static final int MAX_EXTRA_BYTES = 4096;

  private static final String PREFIX = "x-caryatid-letter-";
  private static final String QUEUE = PREFIX + "queue";
  private static final String GROUP = PREFIX + "group";
  private static final String ERROR = PREFIX + "error";
  private static final String ATTEMPTS = PREFIX + "attempts";

  /** Escaped, a character can take 12 bytes. */
  private static final int MAX_ERROR = 200;

  private final Link link;
  private final Streams streams;
  private final StoreWindow window;

  Letters(Link link, Streams streams, StoreWindow window) {
    this.link = link;
    this.streams = streams;
    this.window = window;
  }

  /** Keeps a message. {@code onStored} may then acknowledge it. */
  void add(
      Parcel event,
      String queue,
      @Nullable String group,
      String error,
      long attempts,
      Runnable onStored) {
    Map<String, String> headers = new HashMap<>(event.returnedTo(queue).headers());
    headers.put(QUEUE, queue);
    headers.put(ERROR, BrokerTopics.escape(error, MAX_ERROR));
    headers.put(ATTEMPTS, Long.toString(attempts));
    if (group != null) {
      headers.put(GROUP, group);
    }
    window.send(streams.letterSubject, headers, event.body(), onStored);
  }

  @Override
  public long count() {
    return streams.letterCount();
  }

  /** Letters that come meanwhile are not shown, or one that keeps failing would be for ever. */
  @Override
  public void visit(Function<Entry, Action> choice, Outcomes outcomes) {
    long last =
        streams
            .patiently(() -> streams.api.getStreamInfo(streams.letters))
            .getStreamState()
            .getLastSequence();
    for (MessageInfo letter = from(1);
        letter != null && letter.getSeq() <= last;
        letter = from(letter.getSeq() + 1)) {
      Map<String, String> headers = NatsHeaders.read(letter.getHeaders());
      byte[] body = Objects.requireNonNullElse(letter.getData(), new byte[0]);
      var event =
          new Parcel(
              Parcel.Channel.RETURNS, headers.getOrDefault(QUEUE, "unknown"), null, headers, body);
      Entry entry = entry(letter, event);
      Action action = choice.apply(entry);
      if (action == Action.RETRY && !retry(event)) {
        outcomes.failed(entry, "the subscription or group that failed is gone");
      } else if (action != Action.KEEP) {
        long place = letter.getSeq();
        streams.once(() -> streams.api.deleteMessage(streams.letters, place, false));
        outcomes.done(entry);
      }
    }
  }

  private @Nullable MessageInfo from(long place) {
    return streams
        .patiently(
            () ->
                Optional.ofNullable(
                    Streams.orNull(
                        () ->
                            streams.api.getNextMessage(
                                streams.letters, place, streams.letterSubject))))
        .orElse(null);
  }

  private static Entry entry(MessageInfo letter, Parcel event) {
    Map<String, String> headers = event.headers();
    String attempts = headers.getOrDefault(ATTEMPTS, "");
    return new Entry(
        Long.toString(letter.getSeq()),
        event.eventTopic().isEmpty() ? null : event.eventTopic(),
        headers.get(GROUP),
        headers.getOrDefault(ERROR, ""),
        attempts.matches("\\d{1,18}") ? Long.valueOf(attempts) : null,
        Optional.ofNullable(letter.getTime()).map(ZonedDateTime::toInstant).orElse(null),
        Headers.fromWire(headers),
        new Encoded(event.body()));
  }

  private boolean retry(Parcel event) {
    if (!streams.patiently(
        () ->
            Streams.orNull(() -> streams.api.getConsumerInfo(streams.events, event.topic()))
                != null)) {
      return false;
    }
    Map<String, String> headers = new HashMap<>(event.headers());
    headers.keySet().removeIf(name -> name.startsWith(PREFIX));
    String subject = link.subjects.of(event.channel(), event.topic());
    streams.once(
        () ->
            link.connection.jetStream().publish(subject, NatsHeaders.write(headers), event.body()));
    return true;
  }
}
