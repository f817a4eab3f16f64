package dev.caryatid.interop.libp2p;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;

/** A peer that prints its address, and then answers each line with one line. */
final class LinePeer implements AutoCloseable {
  final Multiaddr address;
  final PeerId id;

  private final Process process;
  private final BufferedReader answers;
  private final Writer commands;

  LinePeer(Path program, String listen) throws IOException {
    process =
        new ProcessBuilder(program.toString(), listen)
            .redirectError(program.resolveSibling(program.getFileName() + ".err").toFile())
            .start();
    answers = process.inputReader(UTF_8);
    commands = process.outputWriter(UTF_8);
    address = Multiaddr.parse(answers.readLine());
    id = address.peerId().orElseThrow();
  }

  String ask(String command) throws IOException {
    commands.write(command + "\n");
    commands.flush();
    return nextLine();
  }

  String nextLine() throws IOException {
    return answers.readLine();
  }

  @Override
  public void close() {
    process.destroyForcibly();
  }
}
