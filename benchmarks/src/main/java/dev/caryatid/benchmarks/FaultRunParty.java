package dev.caryatid.benchmarks;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;

/**
 * A publisher or consumer of the {@link FaultRun}. It notes what it has done in files of numbers.
 */
public final class FaultRunParty {
  /** The messages between two flushes. */
  static final int BATCH = 100;

  private FaultRunParty() {}

  /**
   * Its arguments are the nodes, its files' prefix, its first number or -1, and how many it sends.
   */
  public static void main(String[] args) {
    int from = Integer.parseInt(args[2]);
    Caryatid.builder()
        .configText(
            "[message-bus.r]\nclass = "
                + (args[0].contains("nats:") ? "'nats'" : "'rabbit-mq'")
                + "\ndurable = true\nheartbeat = 3\nconnect-timeout = 120\nurl = ["
                + args[0]
                + "]")
        .main(
            (context, config) -> {
              if (from < 0) {
                consume(context.bus(), args[1]);
              } else {
                context.run(() -> publish(context, args[1], from, Integer.parseInt(args[3])));
                context.run(() -> ask(context.bus(), args[1]));
              }
            })
        .build()
        .run();
  }

  private static void consume(MessageBus bus, String files) throws IOException {
    OutputStream received = open(files + "received");
    bus.subscribe(
        "work",
        Integer.class,
        BusOptions.defaults().group("workers"),
        (topic, number) -> note(received, number));
    bus.handle("ask", Integer.class, (topic, number) -> number);
    open(files + "ready").close();
  }

  /** Goes on after the last batch that an earlier run flushed. */
  private static void publish(Context context, String files, int from, int count)
      throws IOException, InterruptedException {
    OutputStream flushed = open(files + "flushed");
    int next = from + BATCH * (int) read(Path.of(files + "flushed")).count();
    while (next < from + count) {
      try {
        IntStream.range(next, next + BATCH)
            .forEach(number -> context.bus().publish("work", number));
        context.bus().flush();
        note(flushed, next);
        next += BATCH;
      } catch (BusException unconfirmed) {
        context.log().warn("sending a batch again: {}", unconfirmed.getMessage());
      }
      Thread.sleep(200);
    }
  }

  private static void ask(MessageBus bus, String files) throws IOException, InterruptedException {
    OutputStream answered = open(files + "answered");
    OutputStream failed = open(files + "failed");
    for (int number = 0; !Thread.interrupted(); number++) {
      try {
        if (bus.request("ask", number, Integer.class) != number) {
          throw new IllegalStateException("request " + number + " got another's reply");
        }
        note(answered, number);
      } catch (BusException failure) {
        note(failed, number);
      }
      Thread.sleep(50);
    }
  }

  private static OutputStream open(String file) throws IOException {
    return new FileOutputStream(file, true);
  }

  private static void note(OutputStream file, int number) throws IOException {
    file.write(ByteBuffer.allocate(Integer.BYTES).putInt(number).array());
  }

  static IntStream read(Path file) {
    try {
      IntBuffer numbers =
          ByteBuffer.wrap(Files.exists(file) ? Files.readAllBytes(file) : new byte[0])
              .asIntBuffer();
      return IntStream.range(0, numbers.limit()).map(numbers::get);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
