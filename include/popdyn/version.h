#ifndef POPDYN_VERSION_H
#define POPDYN_VERSION_H

#define POPDYN_VERSION "1.3.0"

#endif
