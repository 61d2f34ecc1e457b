// A stand-in for the MPI stubs of a serial LAMMPS that does not install them. It has the types that
// LAMMPS's headers name, and the functions that the package calls on one rank.
#pragma once

#include <chrono>

#define MPI_STUBS

using MPI_Comm = int;
using MPI_Datatype = int;
using MPI_Request = int;

constexpr MPI_Comm MPI_COMM_WORLD = 0;

static inline void MPI_Init(int * /*argc*/, char *** /*argv*/) {}
static inline void MPI_Barrier(MPI_Comm /*world*/) {}
static inline void MPI_Finalize() {}

static inline void MPI_Comm_rank(MPI_Comm /*world*/, int *rank)
{
  *rank = 0;
}

static inline void MPI_Comm_size(MPI_Comm /*world*/, int *size)
{
  *size = 1;
}

static inline double MPI_Wtime()
{
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}
