package dev.caryatid.compatibility;

import dev.caryatid.fixtures.Programs;

/** A version of Caryatid that a test can run. */
enum Version {
  RELEASE,
  CURRENT;

  Version other() {
    return this == RELEASE ? CURRENT : RELEASE;
  }

  /** Prepares this version's {@code caryatid} command. */
  Programs.Launch caryatid(Programs programs, Object... arguments) {
    return this == CURRENT
        ? programs.caryatid(arguments)
        : programs
            .command(Release.home().resolve("bin/caryatid"), arguments)
            .env("CARYATID_CACHE", "off");
  }
}
