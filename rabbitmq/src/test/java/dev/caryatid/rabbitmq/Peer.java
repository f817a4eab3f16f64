package dev.caryatid.rabbitmq;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A process in a JVM of its own with a 64 MB heap, for tests to kill or starve. */
final class Peer {
  enum Role {
    /** Takes {@code work} as a member of the group and {@code ask} as a handler; finishes none. */
    STALL,
    /** Prints each text on {@code texts}, with the number of failed deliveries before it. */
    PRINT,
    /** Appends each number on {@code work} to a file before it returns, as a group member. */
    RECORD,
    /**
     * Answers {@code ask} at once, and computes on every carrier for 10 s after {@code compute}.
     */
    COMPUTE,
    /** Prints each number on {@code work}, as a group member, and dies of a negative one. */
    CRASH
  }

  static final BusOptions GROUP = BusOptions.defaults().group("workers");

  private Peer() {}

  static Program start(Programs programs, Role role, String config, Object... file) {
    return launch(programs, role, config, file).awaitReady();
  }

  static Program launch(Programs programs, Role role, String config, Object... file) {
    return programs
        .command(
            Path.of(System.getProperty("java.home"), "bin", "java"),
            "-Xmx64m",
            "-XX:+ExitOnOutOfMemoryError",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-Djdk.virtualThreadScheduler.parallelism=2",
            "-Djdk.virtualThreadScheduler.maxPoolSize=2",
            Peer.class.getName(),
            role,
            config,
            file.length == 0 ? "" : file[0])
        .env("CLASSPATH", System.getProperty("java.class.path"))
        .start();
  }

  public static void main(String[] arguments) {
    CaryatidModule module =
        (context, config) -> {
          switch (Role.valueOf(arguments[0])) {
            case STALL -> stall(context.bus());
            case COMPUTE -> compute(context.bus());
            case CRASH -> crash(context.bus());
            case PRINT -> print(context.bus());
            case RECORD -> record(context, Path.of(arguments[2]));
          }
        };
    Caryatid.builder()
        .configText(arguments[1] + "\n[module.peer]")
        .register("peer", () -> module)
        .build()
        .run(() -> System.out.println("ready"));
  }

  private static void stall(MessageBus bus) {
    bus.subscribe("work", Integer.class, GROUP, (topic, number) -> hold(topic));
    bus.handle("ask", Integer.class, (topic, number) -> hold(topic));
  }

  private static String hold(String topic) throws InterruptedException {
    System.out.println("took " + topic);
    new CountDownLatch(1).await();
    return topic;
  }

  private static void compute(MessageBus bus) {
    bus.handle("ask", Integer.class, (topic, number) -> number + 1);
    bus.subscribe(
        "compute",
        Integer.class,
        (topic, number) -> {
          long until = System.nanoTime() + TimeUnit.SECONDS.toNanos(10);
          for (int i = 0; i < 2; i++) {
            Thread.startVirtualThread(
                () -> {
                  while (System.nanoTime() - until < 0) {
                    Thread.onSpinWait();
                  }
                  System.out.println("computed");
                });
          }
        });
  }

  private static void crash(MessageBus bus) {
    bus.subscribe(
        "work",
        Integer.class,
        GROUP.concurrency(4),
        (topic, number) -> {
          // The others of its prefetch are in hand when it strikes.
          Thread.sleep(number < 0 ? 50 : 150);
          if (number < 0) {
            Runtime.getRuntime().halt(137);
          }
          System.out.println("did " + number);
        });
  }

  private static void print(MessageBus bus) {
    var self = new CompletableFuture<Subscription>();
    self.complete(
        bus.subscribe(
            "texts",
            String.class,
            (topic, text) -> System.out.println(text + " after " + self.join().failed())));
  }

  private static void record(Context context, Path file) throws IOException {
    OutputStream out = new FileOutputStream(file.toFile(), true);
    context.onStop(out::close);
    context
        .bus()
        .subscribe(
            "work",
            Integer.class,
            GROUP,
            (topic, number) -> out.write(ByteBuffer.allocate(4).putInt(number).array()));
  }
}
