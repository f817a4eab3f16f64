package dev.caryatid.interop.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.interop.peers.Peers;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

@ParameterizedClass(name = "dialect {0}")
@ValueSource(strings = {"0.1", "0.12"})
final class PythonTest extends PeerContract {
  PythonTest(String dialect) {
    super(dialect);
  }

  @Override
  Programs.Launch launch() throws Exception {
    return programs
        .command(Peers.python("python-pika"), Peers.FOLDER.resolve("python-pika/peer.py"))
        .env("DIALECT", dialect);
  }

  @Override
  void awaitPeer() {
    peer.awaitReady();
  }

  @Test
  void pythonsRestRequestReachesAJavaHandler() throws Exception {
    serveRest();
    Inbox<JsonNode> seen = bus.inbox(topic("json.seen"), JsonNode.class);
    bus.publish(topic("post"), "café");
    JsonNode response = next(seen).at("/value/RESTResponse");
    assertThat(response.get("body").asString()).isEqualTo("7 café");
    assertThat(response.get("code").asInt()).isEqualTo(202);
  }

  @Test
  void textHeadersCrossInBothDirections() throws Exception {
    Inbox<JsonNode> seen = bus.inbox(topic("headers.seen"), JsonNode.class);
    bus.publish(topic("headers"), "", BusOptions.defaults().header("tenant", "café"));
    assertThat(next(seen)).hasToString("{\"tenant\":\"café\"}");
    assertThat(bus.headers()).isEqualTo(Map.of("language", "pythön"));
  }
}
