package dev.caryatid.benchmarks;

import static java.util.stream.Collectors.joining;

import dev.caryatid.fixtures.BrokerNode;
import dev.caryatid.fixtures.NatsNode;
import dev.caryatid.fixtures.RabbitNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Sends durable messages and steady requests through three nodes of a broker, while one node,
 * publisher or consumer after another is killed or frozen. It fails if a flushed message never
 * arrives.
 */
final class FaultRun {
  private static final int MESSAGES = 100_000;
  private static final int EACH_KIND = 2;
  private static final Duration LONGEST = Duration.ofMinutes(12);
  private static final Duration SETTLING = Duration.ofMinutes(2);

  private final Random random;
  private final Path folder =
      Files.createTempDirectory(Path.of("target").toAbsolutePath(), "faults");
  private final boolean nats;
  private final List<? extends BrokerNode> nodes;

  /** The consumers, then the publishers. */
  private final List<Process> parties = new ArrayList<>();

  private final Map<String, Integer> faults = new TreeMap<>();

  private FaultRun(long seed, boolean nats) throws IOException {
    this.nats = nats;
    nodes = nats ? NatsNode.cluster(3) : RabbitNode.cluster(3);
    random = new Random(seed);
  }

  static int run(long seed, boolean nats) throws IOException, InterruptedException {
    var run = new FaultRun(seed, nats);
    try {
      return run.run() ? 0 : 1;
    } finally {
      run.parties.forEach(Process::destroyForcibly);
      run.nodes.reversed().forEach(BrokerNode::close);
    }
  }

  private boolean run() throws IOException, InterruptedException {
    for (int party = 0; party < 2 * EACH_KIND; party++) {
      parties.add(start(party));
      // The group's queue has to be there before the first message.
      for (int i = 0; i < 600 && party == 0 && !Files.exists(file("ready", 0)); i++) {
        Thread.sleep(100);
      }
    }
    long start = System.nanoTime();
    while (flushed() < MESSAGES && System.nanoTime() - start < LONGEST.toNanos()) {
      Thread.sleep(2000 + random.nextInt(4000));
      strike();
    }
    long calm = System.nanoTime();
    long answeredBefore = count("answered");
    while ((received().cardinality() < MESSAGES || count("answered") < answeredBefore + 20)
        && System.nanoTime() - calm < SETTLING.toNanos()) {
      Thread.sleep(500);
    }
    int distinct = received().cardinality();
    boolean answering = count("answered") >= answeredBefore + 20;
    System.out.printf(
        "Faults in %d s: %s%n%d flushed, %d missing, %d duplicates%n"
            + "%d requests answered, %d failed; answering at the end: %b%nThe logs are in %s%n",
        Duration.ofNanos(calm - start).toSeconds(),
        faults,
        flushed(),
        flushed() - distinct,
        count("received") - distinct,
        count("answered"),
        count("failed"),
        answering,
        folder);
    return distinct == MESSAGES && answering;
  }

  private void strike() throws IOException, InterruptedException {
    int kind = random.nextInt(3);
    boolean freeze = random.nextBoolean();
    // Short freezes pass unnoticed, and long ones outlast the heartbeats of clients and nodes.
    Duration length = Duration.ofSeconds(1 + random.nextInt(freeze ? 16 : 4));
    int victim = random.nextInt(kind == 0 ? nodes.size() : EACH_KIND);
    int party = victim + (kind == 2 ? EACH_KIND : 0);
    String fault =
        (freeze ? "froze a " : "killed a ") + List.of("node", "consumer", "publisher").get(kind);
    System.out.printf(
        "%s (%d) for %d s, at %d flushed%n", fault, victim, length.toSeconds(), flushed());
    faults.merge(fault, 1, Integer::sum);
    if (freeze) {
      String pid = Long.toString(kind == 0 ? nodes.get(victim).pid() : parties.get(party).pid());
      Jvm.output("sh", "-c", "kill -STOP " + pid);
      Thread.sleep(length);
      Jvm.output("sh", "-c", "kill -CONT " + pid);
      if (kind == 0 && !nats && length.toSeconds() > 7) {
        // The others may have given it up, and RabbitMQ 3 does not mend such a partition by itself.
        nodes.get(victim).restart();
      }
    } else if (kind == 0) {
      nodes.get(victim).kill();
      Thread.sleep(length);
      nodes.get(victim).restart();
    } else {
      parties.get(party).destroyForcibly().waitFor();
      Thread.sleep(length);
      parties.set(party, start(party));
    }
  }

  private Process start(int party) throws IOException {
    String urls =
        IntStream.range(0, nodes.size())
            .mapToObj(i -> "'" + nodes.get((party + i) % nodes.size()).url() + "'")
            .collect(joining(", "));
    int share = MESSAGES / EACH_KIND;
    int from = party < EACH_KIND ? -1 : (party - EACH_KIND) * share;
    return new ProcessBuilder(
            Jvm.command(
                List.of("-Xmx128m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
                System.getProperty("java.class.path"),
                FaultRunParty.class,
                urls,
                folder.resolve(party + ".").toString(),
                Integer.toString(from),
                Integer.toString(share)))
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.appendTo(file("log", party).toFile()))
        .start();
  }

  private Path file(String kind, int party) {
    return folder.resolve(party + "." + kind);
  }

  private IntStream numbers(String kind) {
    return Stream.iterate(0, party -> party < 2 * EACH_KIND, party -> party + 1)
        .flatMapToInt(party -> FaultRunParty.read(file(kind, party)));
  }

  private long count(String kind) {
    return numbers(kind).count();
  }

  private long flushed() {
    return count("flushed") * FaultRunParty.BATCH;
  }

  private BitSet received() {
    var seen = new BitSet();
    numbers("received").forEach(seen::set);
    return seen;
  }
}
