package dev.caryatid.rest;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.security.GeneralSecurityException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Sends a new server one request, so that its event loop loads the classes of a connection before
 * the process is ready. The server answers {@code OPTIONS *} itself, so no module sees it.
 */
final class WarmUp {
  private static final String REQUEST =
      "OPTIONS * HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\nConnection: close\r\n\r\n.";

  /** The longest that a firewall which drops the connection delays the start. */
  private static final int CONNECT_MILLIS = 2000;

  /** On a busy machine the loading takes several seconds, and that is when it matters most. */
  private static final int READ_MILLIS = 20_000;

  private static final int MAX_RESPONSE_BYTES = 4096;

  private WarmUp() {}

  /** A failure only leaves the loading to the first client. */
  static void run(InetAddress bound, int port, @Nullable Tls tls, Logger log) {
    InetAddress host = bound.isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : bound;
    try (var plain = new Socket(Proxy.NO_PROXY)) {
      plain.connect(new InetSocketAddress(host, port), CONNECT_MILLIS);
      plain.setSoTimeout(READ_MILLIS);
      try (Socket socket = tls == null ? plain : tls.asClient(plain)) {
        socket.getOutputStream().write(REQUEST.getBytes(US_ASCII));
        socket.getInputStream().readNBytes(MAX_RESPONSE_BYTES);
      }
    } catch (IOException | GeneralSecurityException e) {
      log.debug("the server's request to itself failed with {}", e.toString());
    }
  }
}
