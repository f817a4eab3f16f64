package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import org.jspecify.annotations.Nullable;

/** A subscription in any process, as a publisher sees it. Envelopes here hold encoded bodies. */
sealed interface Target permits LocalSubscription, RemoteSubscription, Absences.Tally {
  /** What a message costs beyond its body, so that small ones are bounded too. */
  int OVERHEAD = 128;

  String pattern();

  @Nullable String group();

  /** Takes a message if there is room. */
  boolean offer(Envelope envelope);

  /** Waits for room. Returns false if the subscription ended without taking the message. */
  boolean put(Envelope envelope, Patience patience);

  /**
   * Takes a message without waiting, or counts it as lost if {@code resume-buffer} is full. Returns
   * false if the subscription has ended.
   */
  boolean force(Envelope envelope);

  /** Returns how far behind it is, for choosing in a group: the greatest long once it has ended. */
  long load();

  static byte[] body(Envelope envelope) {
    return ((Encoded) envelope.body()).cbor();
  }

  /** Returns what a message takes from the credit of a receiver with this size limit. */
  static int cost(int size, int limit) {
    return OVERHEAD + (size > limit ? 0 : size);
  }
}
