package dev.caryatid.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.JsonNode;

@Command(name = "pub", description = "Publishes one message and waits until the bus confirms it.")
final class PubCommand implements Runnable {
  @Mixin BusClient client = new BusClient();

  @Parameters(index = "1", paramLabel = "TOPIC", description = "Words joined by dots.")
  String topic = "";

  @Parameters(index = "2", paramLabel = "JSON", description = JsonLines.ARGUMENT_HELP)
  String json = "";

  @Override
  public void run() {
    JsonNode message = JsonLines.read(json);
    client.once(
        topic,
        bus -> {
          bus.publish(topic, message);
          bus.flush();
        });
  }
}
