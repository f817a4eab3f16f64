package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** Holds 5,000 event streams on a server with 256 MB of heap and its default limits. */
public final class EventStreams {
  private static final int STREAMS = 5000;
  private static final int PATTERNS = 1000;
  private static final int ROUNDS = 50;

  record Reading(int round, String sensorName, double value, Instant takenAt) {}

  private EventStreams() {}

  /** Runs the server, on the port that is its argument. */
  public static void main(String[] args) {
    Caryatid.builder()
        .configText("module.rest-server.port = " + args[0])
        .add(
            "live",
            (context, config) -> {
              RestRoutes routes = RestRoutes.on(context.bus());
              routes.handle(
                  "GET /live/{n}",
                  request ->
                      RestResponse.events("readings." + request.pathParameter("n", int.class)));
              routes.handle(
                  "GET /heap", request -> RestResponse.text(200, "" + (Figures.liveHeap() >> 20)));
              routes.handle(
                  "GET /publish/{round}",
                  request -> {
                    for (int n = 0; n < PATTERNS; n++) {
                      context
                          .bus()
                          .publish(
                              "readings." + n,
                              new Reading(
                                  request.pathParameter("round", int.class),
                                  "sensor " + n,
                                  Math.random(),
                                  Instant.now()));
                    }
                    return RestResponse.empty(204);
                  });
            })
        .build()
        .run(() -> System.out.println("ready"));
  }

  static void print() throws Exception {
    int port = Programs.freePort();
    List<String> heap = List.of("-Xmx256m", "-XX:+ExitOnOutOfMemoryError");
    Process server =
        new ProcessBuilder(
                Jvm.command(
                    heap, System.getProperty("java.class.path"), EventStreams.class, "" + port))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try {
      server.inputReader(UTF_8).readLine();
      List<BufferedReader> streams = new ArrayList<>();
      for (int i = 0; i < STREAMS; i++) {
        streams.add(open(port, "/live/" + i % PATTERNS));
        skipTo(streams.getLast(), "HTTP/1.1 200");
      }
      long began = System.nanoTime();
      for (int round = 0; round < ROUNDS; round++) {
        try (BufferedReader published = open(port, "/publish/" + round)) {
          skipTo(published, "HTTP/1.1 204");
        }
        for (BufferedReader stream : streams) {
          if (!skipTo(stream, "data: ").contains("\"round\":" + round + ",")) {
            throw new IOException("a stream missed round " + round);
          }
        }
      }
      double rate = STREAMS * ROUNDS * 1e9 / (System.nanoTime() - began);
      try (BufferedReader used = open(port, "/heap")) {
        System.out.printf(
            "%d event streams on %d patterns: %s events a second, none missed, and %s MB of 256 in use%n",
            streams.size(), PATTERNS, Report.rate(rate), used.lines().toList().getLast());
      }
    } finally {
      server.destroy();
    }
  }

  private static BufferedReader open(int port, String path) throws IOException {
    var socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(60_000);
    socket
        .getOutputStream()
        .write(
            ("GET " + path + " HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n").getBytes(UTF_8));
    return new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8), 512);
  }

  private static String skipTo(BufferedReader lines, String start) throws IOException {
    for (String line = lines.readLine(); line != null; line = lines.readLine()) {
      if (line.startsWith(start)) {
        return line;
      }
    }
    throw new IOException("a response ended without " + start);
  }
}
