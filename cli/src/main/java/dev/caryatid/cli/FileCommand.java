package dev.caryatid.cli;

import dev.caryatid.p2p.FileId;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "file",
    description = "Publishes or fetches a file on a mesh.",
    synopsisSubcommandLabel = "COMMAND",
    subcommands = {FileCommand.Publish.class, FileCommand.Get.class})
final class FileCommand {
  private FileCommand() {}

  @Command(
      name = "publish",
      description = "Prints a file's id, and serves it until SIGTERM or SIGINT.")
  static final class Publish implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "FILE", description = "Any size.")
    Path file = Path.of("");

    @Override
    public Integer call() {
      if (!Files.isRegularFile(file)) {
        throw new UsageException(file + " is not a file");
      }
      return client.listening(
          node -> {
            try {
              System.out.println(node.files().publish(file));
              // These end when the node closes.
              node.peerEvents().forEach(event -> {});
              return ExitCode.OK;
            } catch (IOException e) {
              return failed("cannot read " + file + ": " + e);
            }
          });
    }
  }

  @Command(
      name = "get",
      description = "Fetches a file and checks its hash. Notes its progress on standard error.")
  static final class Get implements Callable<Integer> {
    @Mixin MeshClient client = new MeshClient();

    @Parameters(index = "0", paramLabel = "ID", description = "As 'file publish' printed it.")
    String id = "";

    @Parameters(index = "1", paramLabel = "TARGET", description = "The file to write or replace.")
    Path target = Path.of("");

    private long toldTenths;

    @Override
    public Integer call() {
      return client.once(
          node -> {
            try {
              node.files().download(FileId.parse(id), target, this::tell);
              return ExitCode.OK;
            } catch (IOException e) {
              return failed("cannot write " + target + ": " + e);
            }
          });
    }

    private void tell(long bytes, long total) {
      long tenths = bytes * 10 / total;
      if (tenths != toldTenths) {
        toldTenths = tenths;
        System.err.println(tenths * 10 + "% of " + total + " bytes");
      }
    }
  }

  private static int failed(String cause) {
    FailureReport.print(cause);
    return ExitCode.SOFTWARE;
  }
}
