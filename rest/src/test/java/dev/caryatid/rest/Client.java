package dev.caryatid.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;

/** A client that sends exactly the bytes it is given, as an HTTP library would not. */
final class Client implements AutoCloseable {
  /** The body has one character for each byte. */
  record Reply(int code, List<String> headers, String raw) {
    byte[] bytes() {
      return raw.getBytes(ISO_8859_1);
    }

    String text() {
      return new String(bytes(), UTF_8);
    }

    List<String> header(String name) {
      return headers.stream()
          .filter(line -> line.regionMatches(true, 0, name + ":", 0, name.length() + 1))
          .map(line -> line.substring(name.length() + 1).strip())
          .toList();
    }
  }

  private final Socket socket;
  private final InputStream in;

  Client(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(20_000);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream());
  }

  Client head(String methodAndTarget, String... headers) throws IOException {
    StringBuilder head = new StringBuilder(methodAndTarget + " HTTP/1.1\r\nHost: test\r\n");
    for (String header : headers) {
      head.append(header).append("\r\n");
    }
    return send(head + "\r\n");
  }

  Client send(String text) throws IOException {
    return send(text.getBytes(UTF_8));
  }

  Client send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
    return this;
  }

  Reply read() throws IOException {
    return readBody(readHead());
  }

  Reply readHead() throws IOException {
    int code = Integer.parseInt(line().substring(9, 12));
    List<String> headers = new ArrayList<>();
    for (String line = line(); !line.isEmpty(); line = line()) {
      headers.add(line);
    }
    return new Reply(code, headers, "");
  }

  Reply readBody(Reply head) throws IOException {
    int length = head.header("content-length").stream().mapToInt(Integer::parseInt).sum();
    return new Reply(head.code(), head.headers(), new String(in.readNBytes(length), ISO_8859_1));
  }

  Client endInput() throws IOException {
    socket.shutdownOutput();
    return this;
  }

  /** Returns the next chunk of a chunked body, which is empty at its end. */
  String readChunk() throws IOException {
    String chunk = new String(in.readNBytes(Integer.parseInt(line(), 16)), UTF_8);
    line();
    return chunk;
  }

  boolean hasInput() throws IOException {
    return in.available() > 0;
  }

  /** Waits for the next byte, and returns true if the server hangs up instead. */
  boolean isHungUp() throws IOException {
    try {
      return in.read() < 0;
    } catch (SocketException reset) {
      return true;
    }
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException("the server hung up");
      }
      line.append((char) c);
    }
    return line.toString().strip();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
