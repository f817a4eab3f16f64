package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.publishNumbers;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The durable guarantee under every fault at once, with two consumers in JVMs of their own. */
@Timeout(600)
@Tag("broker")
class DurableRunTest {
  private static final int TOTAL = 100_000;
  private static final int ROUND = 10_000;

  @AutoClose private final RabbitNode node = RabbitNode.start();
  @RegisterExtension final Rig rig = new Rig(() -> node);
  @RegisterExtension final Programs programs = new Programs();
  @TempDir Path folder;

  private final List<Path> records = new ArrayList<>();

  @Test
  void nothingFlushedIsMissingAfterBrokerKillsCutsAndAConsumersDeath() throws Exception {
    Relay relay = rig.relay();
    MessageBus bus = rig.busThrough(relay, "durable = true");
    Program doomed = startConsumer(relay);
    startConsumer(relay);

    for (int round = 0; round < TOTAL / ROUND; round++) {
      int first = round * ROUND;
      // Each fault strikes while messages are being both published and consumed.
      publishNumbers(bus, "work", first, first + 2000);
      eventually(() -> assertThat(received().anyMatch(number -> number >= first)).isTrue());
      publishNumbers(bus, "work", first + 2000, first + 8000);
      switch (round) {
        case 1, 4, 8 -> relay.cut();
        case 2, 7 -> node.restart();
        case 5 -> {
          doomed.signal("KILL");
          startConsumer(relay);
        }
        default -> {}
      }
      publishNumbers(bus, "work", first + 8000, first + ROUND);
      bus.flush(PATIENT);
    }

    eventually(() -> assertThat(missing()).as("the first missing numbers").isEmpty());
    assertThat(rig.bare().messageCount(rig.queuePrefix() + "dead-letters")).isZero();
    System.out.printf(
        "durable run: %d flushed, none missing, %d duplicates%n",
        TOTAL, received().count() - TOTAL);
  }

  private Program startConsumer(Relay relay) throws IOException {
    Path file = Files.createTempFile(folder, "consumer", ".numbers");
    records.add(file);
    String config = rig.config(Rig.url(relay.port()), "durable = true");
    return Peer.start(programs, Peer.Role.RECORD, config, file);
  }

  private IntStream received() throws IOException {
    IntStream.Builder numbers = IntStream.builder();
    for (Path file : records) {
      IntBuffer record = ByteBuffer.wrap(Files.readAllBytes(file)).asIntBuffer();
      while (record.hasRemaining()) {
        numbers.add(record.get());
      }
    }
    return numbers.build();
  }

  private int[] missing() throws IOException {
    var missing = new BitSet();
    missing.set(0, TOTAL);
    received().forEach(missing::clear);
    return missing.stream().limit(20).toArray();
  }
}
