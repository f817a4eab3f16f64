package dev.caryatid.benchmarks;

import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.json.JsonMapper;

/** An HTTP server under wrk, with 64 connections. */
final class Wrk implements Side {
  private final int port = Programs.freePort();
  private final Child server;

  private final Path script = Files.createTempFile(Path.of("target"), "wrk", ".lua");
  private final String path;

  Wrk(String workload, boolean json) throws IOException {
    path = json ? "/orders" : "/hello";
    if (json) {
      Files.writeString(
          script,
          "wrk.method = 'POST'\nwrk.headers['Content-Type'] = 'application/json'\nwrk.body = '%s'"
              .formatted(JsonMapper.shared().writeValueAsString(Order.numbered(1))));
    }
    server = Child.of(workload, Integer.toString(port));
  }

  @Override
  public double rate(Duration round, int inFlight) throws IOException, InterruptedException {
    String seconds = Math.max(1, round.toSeconds()) + "s";
    String output =
        Jvm.output(
            "wrk", "-t1", "-c64", "-d" + seconds, "-s" + script, "http://127.0.0.1:" + port + path);
    Matcher rate = Pattern.compile("Requests/sec: +([0-9.]+)").matcher(output);
    if (output.contains("Non-2xx") || output.contains("Socket errors") || !rate.find()) {
      throw new IOException("requests failed:\n" + output);
    }
    return Double.parseDouble(rate.group(1));
  }

  @Override
  public Duration cpu() {
    return server.cpu();
  }

  @Override
  public void close() {
    server.close();
  }
}
