package dev.caryatid.rabbitmq;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One node's address and login. {@link java.net.URI} is no use here: its errors repeat the
 * password, and it rejects the host names with underscores that containers have.
 */
record BrokerUrl(
    boolean tls,
    String user,
    String password,
    String host,
    int port,
    String virtualHost,
    boolean hasQuery) {

  private static final Pattern FORM =
      Pattern.compile(
          "(?i)amqp(?<tls>s)?://(?:(?<user>[^:@/]*)(?::(?<password>[^/]*))?@)?"
              + "(?:\\[(?<ipv6>[0-9a-f:.]+)]|(?<host>[\\w.-]*))(?::(?<port>\\d{1,5}))?"
              + "(?:/(?<vhost>[^/?@]*))?(?<query>\\?[^@]*)?");

  static BrokerUrl parse(String url) {
    Matcher parts = FORM.matcher(url.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "url must have the form amqp[s]://[login@]host[:port][/vhost],"
              + " with any / in the login or the vhost percent-encoded");
    }
    boolean tls = parts.group("tls") != null;
    int port = Integer.parseInt(part(parts, "port", tls ? "5671" : "5672"));
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("the url's port must be from 1 to 65535");
    }
    return new BrokerUrl(
        tls,
        part(parts, "user", "guest"),
        part(parts, "password", parts.group("user") == null ? "guest" : ""),
        part(parts, "ipv6", part(parts, "host", "127.0.0.1")),
        port,
        part(parts, "vhost", "/"),
        parts.group("query") != null);
  }

  private static String part(Matcher parts, String name, String orElse) {
    String text = Objects.requireNonNullElse(parts.group(name), "");
    if (text.matches("(?s).*%(?!\\p{XDigit}{2}).*")) {
      throw new IllegalArgumentException("the url has a % that starts no escape; write it as %25");
    }
    return text.isEmpty() ? orElse : URLDecoder.decode(text.replace("+", "%2b"), UTF_8);
  }

  BrokerUrl withLogin(String newUser, String newPassword) {
    return new BrokerUrl(tls, newUser, newPassword, host, port, virtualHost, hasQuery);
  }

  /** Returns the address alone. */
  @Override
  public String toString() {
    return (tls ? "amqps://" : "amqp://")
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + port;
  }
}
