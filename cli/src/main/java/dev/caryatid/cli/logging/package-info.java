/** The command's log on standard error. Not an API. */
@NullMarked
package dev.caryatid.cli.logging;

import org.jspecify.annotations.NullMarked;
