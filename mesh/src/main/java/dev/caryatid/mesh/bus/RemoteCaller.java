package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends a member the outcome of its request. */
record RemoteCaller(Member member, long id) implements IncomingCall.Caller {
  private static final int MAX_TEXT = 2000;
  private static final int OTHER = 0;
  private static final int NO_HANDLER = 1;
  private static final int HANDLER_FAILED = 2;
  private static final int OVERLOADED = 3;
  private static final int TIMED_OUT = 4;

  @Override
  public void replied(Encoded reply) {
    Consumer<Frames> frame =
        frames ->
            frames
                .number(Frames.REPLY)
                .number(id)
                .body(reply.cbor(), member.hello.maxMessageSize());
    if (!member.hurry(frame)) {
      // The caller may not have noticed the gap.
      member.tell(frame);
    }
  }

  @Override
  public void failed(BusException failure) {
    switch (failure) {
      case RejectedException e when member.version == Version.V1 ->
          sendPlain(new HandlerFailedException("rejected as " + e.code() + ": " + e.getMessage()));
      case RejectedException e -> sendDetailed(Frames.REJECTION, e.code(), e.getMessage());
      case HandlerFailedException e when member.version != Version.V1 ->
          sendDetailed(Frames.THROWN, printable(e.causeType()), printable(SafeLog.messageOf(e)));
      default -> sendPlain(failure);
    }
  }

  /** Says how many answers a gather will get. */
  void counted(int replicas) {
    member.tell(
        out -> out.extension(Frames.REPLICAS, fields -> fields.number(id).number(replicas)));
  }

  private void sendDetailed(int type, String detail, @Nullable String text) {
    member.tell(out -> out.extension(type, fields -> fields.number(id).text(detail).text(text)));
  }

  private void sendPlain(BusException failure) {
    int kind =
        switch (failure) {
          case NoHandlerException e -> NO_HANDLER;
          case HandlerFailedException e -> HANDLER_FAILED;
          case OverloadedException e -> OVERLOADED;
          case RequestTimeoutException e -> TIMED_OUT;
          default -> OTHER;
        };
    String text = printable(SafeLog.messageOf(failure));
    member.tell(frames -> frames.number(Frames.FAILURE).number(id).number(kind).text(text));
  }

  private static String printable(String text) {
    return Topics.escape(text, MAX_TEXT);
  }

  static BusException readThrown(String causeType, String text) {
    return new HandlerFailedException(printable(text), printable(causeType), null);
  }

  static BusException readFailure(int kind, String sent) {
    String text = printable(sent);
    return switch (kind) {
      case NO_HANDLER -> new NoHandlerException(text);
      case HANDLER_FAILED -> new HandlerFailedException(text);
      case OVERLOADED -> new OverloadedException(text);
      case TIMED_OUT -> new RequestTimeoutException(text);
      default -> new BusException(text);
    };
  }
}
