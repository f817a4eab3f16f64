package dev.caryatid.process.memory;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Request;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.RejectedException;

/** A request whose body, reply and failure pass through their wire forms, as between processes. */
final class SerializedRequest extends ForwardingRequest {
  private final BusContext context;
  private final Encoded body;

  SerializedRequest(Request request, Encoded body, BusContext context) {
    super(request);
    this.context = context;
    this.body = body;
  }

  @Override
  public Object body() {
    return body;
  }

  @Override
  public void reply(Object reply) {
    request.reply(new Encoded(context.encode(reply)));
  }

  @Override
  public void fail(BusException failure) {
    String text = String.valueOf(failure.getMessage());
    request.fail(
        switch (failure) {
          case HandlerFailedException thrown ->
              new HandlerFailedException(text, thrown.causeType(), null);
          case RejectedException rejection -> new RejectedException(rejection.code(), text);
          default -> failure;
        });
  }
}
