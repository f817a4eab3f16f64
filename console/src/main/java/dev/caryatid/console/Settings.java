package dev.caryatid.console;

import dev.caryatid.sdk.Setting;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;

/** The module's table. docs/console.md describes each key. */
record Settings(
    @Setting(orElse = "127.0.0.1") String address,
    @Setting(orElse = "4350", min = 0, max = 65_535) int port,
    Optional<String> token,
    List<String> hosts) {
  Settings {
    if (token.isPresent() && !token.get().matches("[!-~]+")) {
      throw new IllegalArgumentException("token must be printable ASCII without spaces");
    }
    if (!resolve(address).isLoopbackAddress() && token.isEmpty()) {
      throw new IllegalArgumentException("a console that listens beyond loopback needs a token");
    }
  }

  InetSocketAddress socket() {
    return new InetSocketAddress(resolve(address), port);
  }

  private static InetAddress resolve(String address) {
    try {
      return InetAddress.getByName(address);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException(
          "address is neither an IP address nor a known host name", e);
    }
  }

  @Override
  public String toString() {
    return "the console's settings";
  }
}
