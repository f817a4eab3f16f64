package dev.caryatid.testkit;

import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Request;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.BusException;
import java.time.Duration;
import java.util.concurrent.BlockingDeque;

/** A bus over an {@link Exchange}. As on a wire, only bytes and text pass between processes. */
public final class ExchangeBusProvider implements BusProvider {
  record Settings(String name) {}

  @Override
  public String name() {
    return "exchange";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Bus open(BusContext context) {
    Exchange exchange = Exchange.named(context.config().getString("name"));
    exchange.join(context);
    return new ExchangeBus(context, exchange);
  }

  private record ExchangeBus(BusContext context, Exchange exchange) implements Bus {
    @Override
    public void publish(Envelope envelope, Patience patience) {
      exchange.publish(
          new Envelope(envelope.topic(), encode(envelope.body())).withCopyId(envelope.copyId()));
    }

    @Override
    public Registration subscribe(Sink sink) {
      BlockingDeque<Envelope> queue = exchange.bind(sink);
      Thread consumer = Thread.startVirtualThread(() -> feed(queue, sink));
      return () -> {
        exchange.unbind(sink);
        consumer.interrupt();
      };
    }

    @Override
    public Registration handle(String pattern) {
      return () -> {};
    }

    @Override
    public void request(OutgoingRequest request) {
      var carried = new Carried(this, request, encode(request.body()));
      String wireTopic = context.dialect().requestTopic(request.topic(), carried.id());
      exchange.publish(carried.envelope(wireTopic, carried.body()).withCopyId(request.copyId()));
      exchange
          .handlerFor(request.topic())
          .ifPresentOrElse(h -> h.accept(carried), request::noHandler);
    }

    @Override
    public void flush(Duration timeout) {}

    @Override
    public void stopReceiving() {
      exchange.leave(context);
    }

    @Override
    public void close() {
      exchange.leave(context);
    }

    Encoded encode(Object body) {
      return new Encoded(context.encode(body));
    }

    private static void feed(BlockingDeque<Envelope> queue, Sink sink) {
      try {
        while (!Thread.currentThread().isInterrupted()) {
          Envelope envelope = queue.take();
          var receipt = new Requeue(queue, envelope);
          try {
            sink.put(envelope.withReceipt(receipt), Patience.endless("the exchange"));
          } catch (BusException cancelled) {
            receipt.returned();
            return;
          }
        }
      } catch (InterruptedException cancelled) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private record Requeue(BlockingDeque<Envelope> queue, Envelope envelope) implements Receipt {
    @Override
    public void done() {}

    @Override
    public void returned() {
      queue.addFirst(envelope);
    }
  }

  private record Carried(ExchangeBus bus, OutgoingRequest request, Encoded body)
      implements Request {
    @Override
    public String topic() {
      return request.topic();
    }

    @Override
    public long remainingNanos() {
      return request.remainingNanos();
    }

    @Override
    public void reply(Object reply) {
      Encoded encoded = bus.encode(reply);
      // A response travels on one bus alone, so it has no copy id.
      bus.exchange()
          .publish(envelope(bus.context().dialect().responseTopic(topic(), id()), encoded));
      request.reply(encoded);
    }

    @Override
    public void fail(BusException failure) {
      request.fail(failure);
    }

    String id() {
      return Dialect.idWord(request.id());
    }

    Envelope envelope(String wireTopic, Encoded message) {
      return new Envelope(wireTopic, message).withSubject(topic());
    }
  }
}
