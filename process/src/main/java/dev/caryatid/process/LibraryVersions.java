package dev.caryatid.process;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.caryatid.process.config.BuiltIns;
import dev.caryatid.process.config.ProcessConfig;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.core.Version;

/**
 * Fails a start whose build has chosen libraries that are too old, as Spring Boot 3's does. They
 * would otherwise fail at the first message, with a missing class or method.
 */
final class LibraryVersions {
  /** Jackson 3.0 goes with annotations 2.20, 3.1 with 2.21, and so on. */
  private static final int ANNOTATIONS_OFFSET = 20;

  private static final String NETTY_CLASS = "io/netty/channel/Channel.class";
  private static final String NETTY_4_2_CLASS = "io/netty/channel/IoHandler.class";
  private static final Pattern VERSION = Pattern.compile("([0-9]{1,4})\\.([0-9]{1,4}).*");

  private LibraryVersions() {}

  static void check(ProcessConfig config) {
    List<String> faults = new ArrayList<>();
    String annotations = JsonProperty.class.getPackage().getImplementationVersion();
    // Jackson's core has the version of its mapper, which a start need not load.
    String jackson = Version.class.getPackage().getImplementationVersion();
    if (annotations != null && jackson != null) {
      int needed = minor(jackson) + ANNOTATIONS_OFFSET;
      if (minor(annotations) < needed) {
        faults.add(
            "jackson-annotations is %s, but Jackson %s needs 2.%d or newer."
                .formatted(annotations, jackson, needed));
      }
    }
    if (usesNetty(config) && has(NETTY_CLASS) && !has(NETTY_4_2_CLASS)) {
      faults.add("Netty is older than 4.2, which the HTTP servers and the mesh need.");
    }
    if (!faults.isEmpty()) {
      String ours = LibraryVersions.class.getPackage().getImplementationVersion();
      faults.add(remedy(ours == null ? "VERSION" : ours));
      throw new ProcessException(String.join("\n", faults), null);
    }
  }

  private static boolean usesNetty(ProcessConfig config) {
    return config.root().has("mesh")
        || config.modules().stream().anyMatch(module -> BuiltIns.needsNetty(module.className()));
  }

  private static boolean has(String classFile) {
    return LibraryVersions.class.getClassLoader().getResource(classFile) != null;
  }

  private static int minor(String version) {
    Matcher parts = VERSION.matcher(version);
    return parts.matches() ? Integer.parseInt(parts.group(2)) : 0;
  }

  private static String remedy(String version) {
    return """
      Import Caryatid's BOM, which sets these versions, before any other. In pom.xml:
        <dependencyManagement><dependencies><dependency>
          <groupId>dev.caryatid</groupId><artifactId>caryatid-bom</artifactId><version>%1$s</version>
          <type>pom</type><scope>import</scope>
        </dependency></dependencies></dependencyManagement>
      With Gradle and Spring's dependency management:
        dependencyManagement { imports { mavenBom "dev.caryatid:caryatid-bom:%1$s" } }\
      """
        .formatted(version);
  }
}
