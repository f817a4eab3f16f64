package dev.caryatid.rabbitmq;

import static dev.caryatid.fixtures.Programs.freePort;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.ProcessException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A start that must fail at once is given an hour to connect, which is more than its test has. */
@Timeout(120)
@Tag("broker")
class ConnectingTest {
  private static final String AN_HOUR = "connect-timeout = '1h'";

  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void aDeadFirstNodeIsSkipped() throws Exception {
    assertCarriesMessages(rig.build(rig.config(List.of(Rig.url(freePort()), rig.url()))).start());
  }

  @Test
  void aSilentFirstNodeIsSkipped() throws Exception {
    Relay silent = rig.relay();
    silent.blackHole();

    assertCarriesMessages(
        rig.build(rig.config(List.of(Rig.url(silent.port()), rig.url()))).start());
  }

  @Test
  void theStartWaitsForALateBroker() throws Exception {
    Relay relay = rig.relay();
    relay.refuse();
    Caryatid process = rig.build(rig.config(Rig.url(relay.port()), AN_HOUR));

    CompletableFuture<Caryatid> started =
        CompletableFuture.supplyAsync(process::start, Thread::startVirtualThread);
    rig.log.awaitLine("WARN", "waits");
    assertThat(started).isNotDone();
    relay.restore();

    assertCarriesMessages(started.get());
  }

  @Test
  void aStopEndsTheWaitForABroker() throws Exception {
    Caryatid process = rig.build(rig.config(Rig.url(freePort()), AN_HOUR));
    CompletableFuture<Caryatid> started =
        CompletableFuture.supplyAsync(process::start, Thread::startVirtualThread);
    rig.log.awaitLine("WARN", "waits");

    process.close();

    assertThatThrownBy(started::get).hasCauseInstanceOf(ProcessException.class);
  }

  @Test
  void withNoBrokerTheStartFailsAfterConnectTimeoutWithTheAddressAndCause() throws Exception {
    int port = freePort();
    long since = System.nanoTime();

    String failure = rig.startFailure(rig.config(Rig.url(port), "connect-timeout = 1"));

    assertThat(failure).contains("127.0.0.1:" + port, "connect-timeout", "refused");
    assertThat(Duration.ofNanos(System.nanoTime() - since)).isGreaterThan(Duration.ofMillis(990));
  }

  @Test
  void aBrokerThatNeverAnswersFailsTheStart() throws Exception {
    Relay silent = rig.relay();
    silent.blackHole();

    assertThat(rig.startFailure(rig.config(Rig.url(silent.port()), "connect-timeout = 1")))
        .contains("127.0.0.1:" + silent.port(), "connect-timeout");
  }

  @Test
  void aWrongPasswordFailsAtOnce() {
    String url = rig.url().replace(Rig.PASSWORD, Rig.PASSWORD + "-mistyped");

    assertThat(rig.startFailure(rig.config(url, AN_HOUR)))
        .contains("127.0.0.1:" + RabbitNode.shared().port(), "app", "check the user and password");
  }

  @Test
  void anUnknownVirtualHostFailsAtOnce() {
    assertThat(rig.startFailure(rig.config(rig.url().replace("%2f", "nowhere"), AN_HOUR)))
        .contains("nowhere", "check the virtual host");
  }

  @ParameterizedTest(name = "a {0} exchange with durable = {1}, wanted with durable = {2}")
  @CsvSource({"fanout, false, false", "topic, true, false", "topic, false, true"})
  void anExchangeOfAnotherKindFailsAtOnce(String kind, boolean is, boolean wanted)
      throws Exception {
    rig.bare().exchangeDeclare(rig.exchange, kind, is);

    assertThat(rig.startFailure(rig.config(rig.url(), AN_HOUR, "durable = " + wanted)))
        .contains(rig.exchange, "choose another exchange", "set durable");
  }

  private static void assertCarriesMessages(Caryatid process) {
    List<Integer> heard = collect(process.bus(), "work", PATIENT);
    process.bus().publish("work", 1);
    eventually(() -> assertThat(heard).containsExactly(1));
  }
}
