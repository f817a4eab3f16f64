package dev.caryatid.process.broker;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Sends a process's requests and gathers, and matches their answers by id. For any thread. */
final class Calls {
  /** How often a request is sent again after a replica that was closing has turned it away. */
  private static final int MAX_RESENDS = 8;

  private static final class Call {
    final OutgoingRequest request;
    final Parcel parcel;
    final @Nullable GatherTally tally;

    /** For the listener's thread alone. */
    int resends;

    Call(OutgoingRequest request, Parcel parcel, @Nullable GatherTally tally) {
      this.request = request;
      this.parcel = parcel;
      this.tally = tally;
    }
  }

  private final Broker broker;
  private final BusContext context;
  private final String caller = Dialect.idWord(new SecureRandom().nextLong());
  private final Map<String, Call> open = new ConcurrentHashMap<>();

  Calls(Broker broker, BusContext context) {
    this.broker = broker;
    this.context = context;
  }

  Broker.Listener listen() {
    return broker.listen(
        List.of(new Broker.Interest(Parcel.Channel.REPLIES, caller + ".#")),
        caller,
        (parcel, receipt) -> answered(parcel));
  }

  void send(OutgoingRequest request, @Nullable GatherTally tally) {
    String id = Dialect.idWord(request.id());
    long millis = Math.ceilDiv(Math.max(0, request.remainingNanos()), 1_000_000);
    var replyTo =
        new ReplyTopic(
            caller, id, tally == null ? context.dialect() : null, millis, request.topic());
    var parcel =
        new Parcel(
            tally == null ? Parcel.Channel.REQUESTS : Parcel.Channel.GATHERS,
            request.topic(),
            replyTo.text(),
            Parcels.headers(request.headers(), request.copyId(), request.trace()),
            context.encode(request.body()));
    open.put(id, new Call(request, parcel, tally));
    request.onEnd(() -> open.remove(id));
    broker.send(parcel, null);
  }

  private void answered(Parcel answer) {
    ReplyTopic to = ReplyTopic.parse(answer.topic());
    Call call = to == null ? null : open.get(to.id());
    if (call == null) {
      return;
    }
    Map<String, String> headers = answer.headers();
    if (headers.containsKey(Parcel.NOBODY)) {
      call.request.noHandler();
      return;
    }
    OutgoingRequest request = call.tally == null ? call.request : call.tally.admit(headers::get);
    if (request != null && !headers.containsKey(FailureHeaders.KIND)) {
      request.reply(Parcels.body(answer, context.maxMessageSize()));
    } else if (request != null) {
      failed(call, request, FailureHeaders.read(headers::get));
    }
  }

  private void failed(Call call, OutgoingRequest request, BusException failure) {
    if (!(failure instanceof NoHandlerException)) {
      request.fail(failure);
    } else if (call.tally != null || call.resends++ == MAX_RESENDS) {
      request.noHandler();
    } else {
      try {
        broker.send(call.parcel, null);
      } catch (BusException unsent) {
        request.fail(unsent);
      }
    }
  }

  /** Their answers may have been sent while nobody listened. A gather ends at its timeout. */
  void failAll() {
    for (Call call : open.values()) {
      if (call.tally == null) {
        call.request.fail(
            new BusException(
                "bus %s lost its connection before a reply on %s; the request may have run"
                    .formatted(context.id(), Topics.quote(call.request.topic()))));
      }
    }
  }
}
