package dev.caryatid.console;

import dev.caryatid.http.Access;
import dev.caryatid.sdk.Setting;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;

/** The module's table. docs/console.md describes each key. */
record Settings(
    @Setting(orElse = "127.0.0.1") String address,
    @Setting(orElse = "4350", min = 0, max = 65_535) int port,
    Optional<String> token,
    List<String> hosts) {
  Settings {
    if (Access.isOpenToStrangers(address, token)) {
      throw new IllegalArgumentException("a console that listens beyond loopback needs a token");
    }
  }

  InetSocketAddress socket() {
    return new InetSocketAddress(Access.resolve(address), port);
  }

  @Override
  public String toString() {
    return "the console's settings";
  }
}
