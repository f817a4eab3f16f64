package dev.caryatid.p2p.requests;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One request among the receivers that have it. The first answer wins. */
final class Exchange {
  final PeerId sender;
  final Messages.Request request;

  /** The encoded response. */
  final CompletableFuture<byte[]> response = new CompletableFuture<>();

  /** Starts at one for the dispatcher, which lets go last. */
  private final AtomicInteger holders = new AtomicInteger(1);

  private volatile byte @Nullable [] lastRefusal;

  Exchange(PeerId sender, Messages.Request request) {
    this.sender = sender;
    this.request = request;
  }

  boolean respond(byte[] data) {
    try {
      return response.complete(Messages.data(data));
    } catch (PeerException tooLarge) {
      fail(tooLarge.kind(), String.valueOf(tooLarge.getMessage()));
      throw tooLarge;
    }
  }

  boolean fail(Kind kind, String error) {
    return response.complete(Messages.error(kind, error));
  }

  void hold() {
    holders.incrementAndGet();
  }

  /** One receiver will not answer. If no other can, the sender is told why. */
  void refuse(Kind kind, String cause) {
    lastRefusal = Messages.error(kind, cause);
    letGo();
  }

  void letGo() {
    if (holders.decrementAndGet() == 0 && !response.isDone()) {
      byte[] refusal = lastRefusal;
      response.complete(
          refusal != null ? refusal : Messages.error(Kind.TOPIC_NOT_SUBSCRIBED, request.topic));
    }
  }
}
