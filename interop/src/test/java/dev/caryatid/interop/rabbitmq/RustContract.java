package dev.caryatid.interop.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.interop.peers.Peers;
import dev.caryatid.sdk.Tuple;
import dev.caryatid.sdk.Variant;
import java.io.IOException;
import java.net.ConnectException;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Test;

/** A peer that is a Rust Caryatid process, with that project's REST server. */
abstract class RustContract extends PeerContract {
  @Variant("Placed")
  record NewerPlaced(long orderId, String note) {}

  sealed interface Credential {}

  @Variant(shape = Variant.Shape.NEWTYPE)
  record Key(String hash) implements Credential {}

  record Abstain() implements Credential {}

  record Slot(long epoch, int index) {}

  @Tuple
  record Stake(String pool, long amount) {}

  @Variant
  record Ledger(
      long epoch,
      Map<Credential, Long> deposits,
      Map<Slot, Stake> leaders,
      Map<Stake, Boolean> retired,
      List<Stake> stakes) {}

  @Variant("Ledger")
  record LedgerEpoch(long epoch) {}

  private static final Ledger LEDGER =
      new Ledger(
          9,
          Map.of(new Key("aa"), 5L, new Abstain(), 6L),
          Map.of(new Slot(9, 1), new Stake("a", 1)),
          Map.of(new Stake("b", 2), true),
          List.of(new Stake("a", 1), new Stake("b", 2)));

  private final String crate;
  private final String requestSuffix;
  private int port;

  RustContract(String crate, String dialect, String requestSuffix) {
    super(dialect);
    this.crate = crate;
    this.requestSuffix = requestSuffix;
  }

  @Override
  Programs.Launch launch() throws Exception {
    Programs.Launch launch = programs.command(Peers.rust(crate));
    port = Programs.freePort();
    return launch.env("PORT", port);
  }

  /** Rust subscribes in the background and gives no sign when it has, so ask the broker. */
  @Override
  void awaitPeer() throws Exception {
    peer.awaitLog("REST server listening");
    for (String kind : List.of("typed", "json")) {
      awaitConsumers(
          topic(kind + ".event"), topic(kind + ".relay"), topic(kind + ".ask" + requestSuffix));
    }
    awaitConsumers(topic("rest.post.peer" + requestSuffix));
  }

  @Test
  void rustsRestServerReachesAJavaHandler() {
    serveRest();
    // The server logs that it listens just before it does.
    HttpResponse<String> response =
        await()
            .atMost(PATIENCE)
            .ignoreException(ConnectException.class)
            .until(() -> post(port, "/java/7", "café"), Objects::nonNull);
    assertThat(response.body()).isEqualTo("7 café");
    assertThat(response.statusCode()).isEqualTo(202);
  }

  @Test
  void rustIgnoresAFieldThatJavaHasAdded() {
    assertThat(bus.request(topic("typed.ask"), new NewerPlaced(7, "new"), Sample.class))
        .isEqualTo(new Sample.Placed(7));
  }

  @Test
  void tuplesAndMapsWithWholeKeysTravelBothWays() {
    assertThat(bus.request(topic("typed.ask"), LEDGER, Ledger.class)).isEqualTo(LEDGER);
    assertThat(bus.request(topic("typed.ask"), LEDGER, LedgerEpoch.class))
        .isEqualTo(new LedgerEpoch(9));
  }

  static void awaitConsumers(String... queues) throws Exception {
    ConnectionFactory factory = new ConnectionFactory();
    factory.setUri(RabbitNode.shared().url());
    try (Connection connection = factory.newConnection()) {
      for (String queue : queues) {
        // Asking about a missing queue closes the channel, so each try has its own.
        await("a consumer of " + queue)
            .atMost(PATIENCE)
            .pollDelay(Duration.ZERO)
            .ignoreException(IOException.class)
            .until(() -> connection.createChannel().consumerCount(queue) > 0);
      }
    }
  }
}
