package dev.caryatid.process.broker;

import dev.caryatid.process.spi.Headers;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A message as a {@link Broker} carries it. All its parts must arrive unchanged.
 *
 * @param topic words of any text joined by dots, of up to 400 UTF-8 bytes
 * @param replyTo the topic in {@link Channel#REPLIES} for an answer, or null
 * @param headers up to 80 texts with ASCII names
 * @param body which nobody may change
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or shown.
public record Parcel(
    Channel channel,
    String topic,
    @Nullable String replyTo,
    Map<String, String> headers,
    byte[] body) {
  /** Each channel has topics of its own, so a listener on one never hears another. */
  public enum Channel {
    /** What modules publish. */
    EVENTS,
    /**
     * Events for one group alone, which a member has handed back. The topic is the group's queue.
     */
    RETURNS,
    /** Requests. */
    REQUESTS,
    /** The answers to requests, gathers and roll calls. */
    REPLIES,
    /** Requests for every replica. */
    GATHERS,
    /** What processes tell each other of their handlers. */
    DIRECTORY
  }

  static final String NOBODY = "x-caryatid-nobody";

  /**
   * Returns what a broker gives the listener of {@code replyTo} when it knows that nobody listened
   * for a parcel. Without it, a request that has no handler waits for its timeout.
   */
  public static Parcel unheard(String replyTo) {
    return new Parcel(Channel.REPLIES, replyTo, null, Map.of(NOBODY, "true"), new byte[0]);
  }

  /**
   * Returns the key within which an event keeps its order, by which a log may choose a partition.
   */
  public @Nullable String key() {
    return Headers.fromWire(headers).key();
  }

  /** Returns the topic that an event was published on, also if it has been handed back. */
  public String eventTopic() {
    return channel == Channel.RETURNS ? headers.getOrDefault(Parcels.TOPIC, "") : topic;
  }

  /** Returns this event addressed to one queue alone. */
  public Parcel returnedTo(String queue) {
    Map<String, String> all = new HashMap<>(headers);
    all.put(Parcels.TOPIC, eventTopic());
    return new Parcel(Channel.RETURNS, queue, null, all, body);
  }
}
