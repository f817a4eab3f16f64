package dev.caryatid.bridge;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.caryatid.p2p.PeerException;
import io.vertx.grpc.common.GrpcStatus;
import org.jspecify.annotations.Nullable;

/** Ends a call with a status other than OK. */
final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  final GrpcStatus status;

  Refusal(GrpcStatus status, @Nullable String message) {
    super(message, null, false, false);
    this.status = status;
  }

  /** Returns what to tell a client of a failure. */
  static Refusal of(Exception failure) {
    return switch (failure) {
      case Refusal refusal -> refusal;
      case PeerException e -> new Refusal(statusOf(e.kind()), e.getMessage());
      case IllegalArgumentException e -> new Refusal(GrpcStatus.INVALID_ARGUMENT, e.getMessage());
      case InvalidProtocolBufferException e ->
          new Refusal(GrpcStatus.INVALID_ARGUMENT, e.getMessage());
      case InterruptedException e -> new Refusal(GrpcStatus.CANCELLED, "the call was cancelled");
      default -> new Refusal(GrpcStatus.INTERNAL, "the bridge failed; its log has the cause");
    };
  }

  private static GrpcStatus statusOf(PeerException.Kind kind) {
    return switch (kind) {
      case TIMEOUT -> GrpcStatus.DEADLINE_EXCEEDED;
      case TOO_LARGE, OVERLOADED -> GrpcStatus.RESOURCE_EXHAUSTED;
      case INTERRUPTED -> GrpcStatus.CANCELLED;
      case TOPIC_NOT_SUBSCRIBED -> GrpcStatus.FAILED_PRECONDITION;
      case MALFORMED -> GrpcStatus.DATA_LOSS;
      default -> GrpcStatus.UNAVAILABLE;
    };
  }
}
