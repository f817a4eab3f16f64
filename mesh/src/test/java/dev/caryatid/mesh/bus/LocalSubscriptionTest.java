package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.eventually;
import static dev.caryatid.mesh.bus.Members.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Sink;
import dev.caryatid.sdk.OverloadedException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Queues that act out one side of each race, so that it happens every time. */
@Timeout(60)
class LocalSubscriptionTest {
  private static final Patience BRIEF = Patience.endless("the test").upTo(Duration.ZERO);

  private record Queue(String group, Predicate<Envelope> onOffer, Consumer<Envelope> onPut)
      implements Sink {
    @Override
    public String pattern() {
      return "#";
    }

    @Override
    public int queueSize() {
      return 1;
    }

    @Override
    public boolean drops() {
      return false;
    }

    @Override
    public boolean offer(Envelope envelope) {
      return onOffer.test(envelope);
    }

    @Override
    public void put(Envelope envelope, Patience patience) {
      onPut.accept(envelope);
    }
  }

  private final Exchange exchange =
      new Exchange(
          (BusContext)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {BusContext.class},
                  (proxy, method, arguments) -> "tested"),
          new Settings("test", Optional.empty(), Duration.ZERO, 1 << 20));
  private final List<String> taken = new CopyOnWriteArrayList<>();

  private LocalSubscription join(String group, Predicate<Envelope> offer, Consumer<Envelope> put) {
    var member = new LocalSubscription(0, exchange, new Queue(group, offer, put));
    exchange.subscriptions.add(member);
    return member;
  }

  private LocalSubscription joinClosed() {
    Consumer<Envelope> giveBack = envelope -> envelope.receipt().returned();
    return join(
        "g",
        envelope -> {
          giveBack.accept(envelope);
          return true;
        },
        giveBack);
  }

  private void joinOpen() {
    join("g", envelope -> taken.add(envelope.topic()), envelope -> taken.add(envelope.topic()));
  }

  private static Envelope message(String topic) {
    return new Envelope(topic, new Encoded(new byte[1]));
  }

  private void publish(String topic) {
    exchange.subscriptions.of(topic).put(message(topic), BRIEF);
  }

  @Test
  void aPublishPassesAnyNumberOfClosedMembers() {
    numbers(10_000).forEach(n -> joinClosed());
    joinOpen();
    publish("t");
    assertThat(taken).containsExactly("t");
    assertThat(exchange.lost()).isZero();
  }

  @Test
  void aMessageFromAnotherProcessPassesAnyNumberOfClosedMembers() {
    LocalSubscription first = joinClosed();
    numbers(10_000).forEach(n -> joinClosed());
    joinOpen();
    var repaid = new AtomicInteger();
    first.accept(message("t"), 1, repaid::addAndGet);
    assertThat(taken).containsExactly("t");
    assertThat(repaid).hasValue(1);
  }

  @Test
  void aPublishToAGroupWhoseLastMemberHasClosedReturns() {
    joinClosed();
    publish("t");
    assertThat(exchange.lost()).isZero();
    assertThat(exchange.held).hasValue(0);
  }

  @Test
  void aPublishThatMeetsAClosedMemberStillTimesOutAtAFullOne() {
    joinClosed();
    join(
        "g",
        envelope -> false,
        envelope -> {
          throw new OverloadedException("timed out");
        });
    assertThatThrownBy(() -> publish("t")).isInstanceOf(OverloadedException.class);
  }

  @Test
  void aMemberThatJoinsWhileAPublisherWaitsForTheLastOneGetsTheMessage() {
    join(
        "g",
        envelope -> false,
        envelope -> {
          joinOpen();
          envelope.receipt().returned();
        });
    publish("t");
    assertThat(taken).containsExactly("t");
  }

  @Test
  void aQueueThatThrowsCostsOneCountedMessageAndNotTheRest() {
    LocalSubscription subscription =
        join(
            null,
            envelope -> false,
            envelope -> {
              if (envelope.topic().equals("bad")) {
                throw new Error() {
                  @Override
                  public String getMessage() {
                    throw new IllegalStateException();
                  }
                };
              }
              taken.add(envelope.topic());
            });
    var repaid = new AtomicInteger();
    List.of("bad", "good").forEach(t -> subscription.accept(message(t), 1, repaid::addAndGet));

    eventually(() -> assertThat(exchange.held).hasValue(0));
    assertThat(taken).containsExactly("good");
    assertThat(repaid).hasValue(2);
    assertThat(exchange.lost()).isOne();
  }
}
