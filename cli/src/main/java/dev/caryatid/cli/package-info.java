/** The {@code caryatid} command: one class for each subcommand. Not an API. */
@NullMarked
package dev.caryatid.cli;

import org.jspecify.annotations.NullMarked;
