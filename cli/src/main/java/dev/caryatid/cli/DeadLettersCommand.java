package dev.caryatid.cli;

import dev.caryatid.process.Caryatid;
import dev.caryatid.process.spi.DeadLetterQueue;
import dev.caryatid.process.spi.DeadLetterQueue.Action;
import dev.caryatid.process.spi.DeadLetterQueue.Entry;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.MessageFormatException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.JsonNode;

@Command(
    name = "dead-letters",
    description = "Shows, retries or drops the messages that a durable bus has given up on.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {
      DeadLettersCommand.Show.class,
      DeadLettersCommand.Retry.class,
      DeadLettersCommand.Drop.class
    })
final class DeadLettersCommand {
  private DeadLettersCommand() {}

  /** One line of the list. A body that cannot be read as a message is in Base64 instead. */
  record Line(
      String id,
      @Nullable String topic,
      @Nullable String group,
      String error,
      @Nullable Long attempts,
      @Nullable Instant time,
      Map<String, String> headers,
      @Nullable JsonNode body,
      @Nullable String bodyBase64) {
    static Line of(Entry entry) {
      JsonNode body = null;
      String bytes = null;
      try {
        body = JsonLines.decode(entry.body().cbor());
      } catch (MessageFormatException unreadable) {
        bytes = Base64.getEncoder().encodeToString(entry.body().cbor());
      }
      return new Line(
          entry.id(),
          entry.topic(),
          entry.group(),
          entry.error(),
          entry.attempts(),
          entry.time(),
          entry.headers().user(),
          body,
          bytes);
    }
  }

  /** Goes through the dead letters of every durable bus of a config. */
  abstract static class Visit implements Callable<Integer>, DeadLetterQueue.Outcomes {
    @Mixin BusClient client = new BusClient();

    int done;
    boolean failed;

    final void visit(Function<Entry, Action> choice) {
      var watch = new CompletableFuture<Watch>();
      try (Caryatid process =
          client
              .builder()
              .main((context, config) -> watch.complete(context.service(Watch.class)))
              .build()) {
        process.start();
        List<DeadLetterQueue> queues = watch.join().deadLetterQueues();
        if (queues.isEmpty()) {
          throw new UsageException(
              "no bus in " + client.config + " has durable = true, so none keeps dead letters");
        }
        queues.forEach(queue -> queue.visit(choice, this));
      }
    }

    @Override
    public void done(Entry entry) {
      done++;
    }

    @Override
    public void failed(Entry entry, String cause) {
      failed = true;
      FailureReport.print("dead letter " + entry.id() + " is kept, as " + cause);
    }
  }

  @Command(name = "list", description = "Prints each dead letter as a line of JSON.")
  static final class Show extends Visit {
    @Override
    public Integer call() {
      visit(
          entry -> {
            JsonLines.print(Line.of(entry));
            return Action.KEEP;
          });
      return ExitCode.OK;
    }
  }

  abstract static class Act extends Visit {
    @Parameters(index = "1..*", paramLabel = "ID", description = "Ids from the list.")
    List<String> ids = new ArrayList<>();

    @Option(names = "--all", description = "Every dead letter.")
    boolean all;

    final int act(Action action, String past) {
      if (all == !ids.isEmpty()) {
        throw new UsageException("give either the ids of dead letters or --all");
      }
      Set<String> unseen = new HashSet<>(ids);
      visit(entry -> all || unseen.remove(entry.id()) ? action : Action.KEEP);
      System.out.println(past + " " + done);
      unseen.forEach(id -> FailureReport.print("there is no dead letter " + id));
      return failed || !unseen.isEmpty() ? ExitCode.SOFTWARE : ExitCode.OK;
    }
  }

  @Command(name = "retry", description = "Gives dead letters back to the group that failed.")
  static final class Retry extends Act {
    @Override
    public Integer call() {
      return act(Action.RETRY, "retried");
    }
  }

  @Command(name = "drop", description = "Deletes dead letters.")
  static final class Drop extends Act {
    @Override
    public Integer call() {
      return act(Action.DROP, "dropped");
    }
  }
}
